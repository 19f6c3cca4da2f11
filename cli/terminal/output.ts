import { once } from "node:events";
import { noteColours } from "./colours.ts";
import { eraseProgress } from "./progress.ts";
import { printableLines } from "./text.ts";

/** 0 is a pass. 1 means "denied" or "failed", so not being able to tell has a code of its own. */
export const EXIT = { passed: 0, refused: 1, couldNotRun: 2 };

/** Writes a line of results to stdout, and waits for a slow reader. The caller makes foreign text printable. */
export async function print(text: string): Promise<void> {
  if (process.stdout.isTTY) eraseProgress();
  if (!process.stdout.write(`${text}\n`)) await once(process.stdout, "drain");
}

/** Writes a line that is not a result to stderr. */
export function note(text: string): void {
  eraseProgress();
  process.stderr.write(`${printableLines(text)}\n`);
}

export function printError(text: string): void {
  eraseProgress();
  process.stderr.write(`${noteColours.red("faas-admit:")} ${printableLines(text, "  ").trimStart()}\n`);
}

/** What a shell reports for a program that SIGPIPE ended. A run that was cut short is no pass. */
const BROKEN_PIPE = 141;

/** Ends the process without a word once its reader has gone, as in `faas-admit review … | head`. */
export function endOnClosedPipe(): void {
  for (const stream of [process.stdout, process.stderr]) {
    stream.on("error", (error: NodeJS.ErrnoException) => {
      if (error.code === "EPIPE") process.exit(BROKEN_PIPE);
      if (stream === process.stdout) printError(`cannot write the results: ${error.message}`);
      process.exit(EXIT.couldNotRun);
    });
  }
}
