import { once } from "node:events";
import { noteColours } from "./colours.ts";
import { eraseProgress } from "./progress.ts";
import { printableLines } from "./text.ts";

/** 1 means that an object was denied or a case failed. 2 means that the command could not get a result. */
export const EXIT = { passed: 0, refused: 1, couldNotRun: 2 };

/** Writes a line of results to stdout, and waits if the pipe is full. The caller must escape untrusted text. */
export async function print(text: string): Promise<void> {
  if (process.stdout.isTTY) eraseProgress();
  if (!process.stdout.write(`${text}\n`)) await once(process.stdout, "drain");
}

/** Writes a status or warning line to stderr. */
export function note(text: string): void {
  eraseProgress();
  process.stderr.write(`${printableLines(text)}\n`);
}

export function printError(text: string): void {
  eraseProgress();
  process.stderr.write(`${noteColours.red("faas-admit:")} ${printableLines(text, "  ").trimStart()}\n`);
}

/** The exit code of a program that SIGPIPE killed. An interrupted run must not look like a success. */
const BROKEN_PIPE = 141;

/** Exits silently when the output pipe is closed, as in `faas-admit review … | head`. */
export function endOnClosedPipe(): void {
  for (const stream of [process.stdout, process.stderr]) {
    stream.on("error", (error: NodeJS.ErrnoException) => {
      if (error.code === "EPIPE") process.exit(BROKEN_PIPE);
      if (stream === process.stdout) printError(`cannot write the results: ${error.message}`);
      process.exit(EXIT.couldNotRun);
    });
  }
}
