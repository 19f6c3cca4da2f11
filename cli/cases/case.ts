import { printable } from "#protocol";
import type { Place } from "../files/document.ts";
import type { StartedFunction } from "../local/platform.ts";

/** One document of a function's `cases/`. */
export interface Case extends Place {
  name: string;
  /** Gives printable lines that say what went wrong, and none for a pass. */
  run(target: StartedFunction): Promise<string[]>;
}

/** A line of what went wrong, with foreign text under it. */
export function mismatch(headline: string, ...details: string[]): string[] {
  const lines = details.flatMap((detail) => detail.split("\n"));
  return [printable(headline), ...lines.map((line) => `  ${printable(line)}`)];
}
