// Runs the user's own helm and kustomize.
import { execFile } from "node:child_process";
import { InputError, inMebibytes } from "#protocol";
import { MAX_FILE_BYTES } from "../files/limits.ts";

const TIMEOUT_SECONDS = 120;

export class ProgramNotFound extends InputError {}

/** Returns what the program prints for a folder. Throws an InputError with the program's own message if it fails. */
export function outputOf(program: string, args: string[], folder: string): Promise<string> {
  const options = { maxBuffer: MAX_FILE_BYTES, timeout: TIMEOUT_SECONDS * 1000, killSignal: "SIGKILL" } as const;
  return new Promise((resolve, reject) => {
    execFile(program, args, options, (error, stdout, stderr) => {
      if (error === null) return resolve(stdout);
      if (error.code === "ENOENT") return reject(new ProgramNotFound(`${folder}: found no ${program} in PATH`));
      let cause = stderr.trim() || error.message;
      if (error.killed) cause = `it did not finish in ${TIMEOUT_SECONDS} s`;
      if (error.code === "ERR_CHILD_PROCESS_STDIO_MAXBUFFER") {
        cause = `its output is larger than the limit of ${inMebibytes(MAX_FILE_BYTES)}`;
      }
      reject(new InputError(`${folder}: ${program} failed: ${cause}`));
    }).stdin?.end();
  });
}
