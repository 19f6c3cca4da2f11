import { Option } from "commander";
import type { Baseline } from "./baseline.ts";

export const BASELINE_OPTION = new Option(
  "--baseline <file>",
  "an earlier -o json; report only what has changed since",
);

export async function loadBaseline(path: string | undefined): Promise<Baseline | undefined> {
  return path === undefined ? undefined : (await import("./baseline.ts")).openBaseline(path);
}
