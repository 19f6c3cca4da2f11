import { printable } from "#protocol";
import type { Place } from "../files/document.ts";
import type { StartedFunction } from "../local/platform.ts";
import type { KnownCluster } from "../lookups/lookup-server.ts";

/** One document of a function's `cases/`. */
export interface Case extends Place {
  name: string;
  /** What its policy's look-ups see. */
  cluster?: KnownCluster | undefined;
  /** Returns printable lines that say what went wrong. There are none if the case passes. */
  run(target: StartedFunction): Promise<string[]>;
}

/** A line that says what went wrong, with the function's own text indented under it. */
export function mismatch(headline: string, ...details: string[]): string[] {
  const lines = details.flatMap((detail) => detail.split("\n"));
  return [printable(headline), ...lines.map((line) => `  ${printable(line)}`)];
}
