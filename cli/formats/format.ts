import type { Evaluated } from "../evaluate/evaluated.ts";
import type { Input } from "../reviews/inputs.ts";

export type Checked = Input & Evaluated;

/** One of the output formats of `check`. */
export interface Format {
  add(checked: Checked): Promise<void> | void;
  /** `errors` are about the inputs that could not be read. */
  finish(summary: string, errors: string[]): Promise<void>;
}
