// Starts a bundled function in its own process, and waits until it is listening.
import { type ChildProcess, spawn } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import * as z from "zod";
import { InputError, type Phase, shorten } from "#protocol";

const START_TIMEOUT_SECONDS = 30;

// Kills the function when its parent dies. File descriptor 3 is a pipe that closes when the parent exits for any
// reason. A worker thread watches the pipe, because the function's main thread may be stuck in a loop.
const LIFELINE = `
  const lifeline = new (require("node:net").Socket)({ fd: 3 });
  lifeline.on("error", () => {}).on("close", () => process.kill(process.pid, "SIGKILL")).resume();`;

const LAUNCHER = `
  import { Worker } from "node:worker_threads";
  new Worker(${JSON.stringify(LIFELINE)}, { eval: true }).unref();
  await import("./function.mjs");`;

const listeningSchema = z.object({
  msg: z.literal("listening"),
  port: z.int(),
  phases: z.array(z.enum(["validate", "mutate", "convert"])).default([]),
});
const memberSchema = z.object({ function: z.string() });
const fatalSchema = z.object({ level: z.literal("fatal"), msg: z.string() });

export interface Launch {
  name: string;
  code: string;
  environment: Record<string, string>;
  /** Kills the process. */
  signal: AbortSignal;
  onLog?(line: string): void;
}

export interface Launched {
  child: ChildProcess;
  port: number;
  phases: Phase[];
}

/** If the function never starts listening, throws an InputError with the last error that the function printed. */
export async function launch({ name, code, environment, signal, onLog }: Launch): Promise<Launched> {
  signal.throwIfAborted();
  const folder = mkdtempSync(join(tmpdir(), "faas-admit-"));
  try {
    writeFileSync(join(folder, "function.mjs"), code);
    writeFileSync(join(folder, "launcher.mjs"), LAUNCHER);
    const child = spawn(process.execPath, ["--enable-source-maps", join(folder, "launcher.mjs")], {
      // As in its image, a function sees neither the project's files nor the shell's variables.
      cwd: tmpdir(),
      env: { PATH: process.env.PATH, ...environment, PORT: "0", BIND_ADDRESS: "127.0.0.1" },
      stdio: ["ignore", "pipe", "pipe", "pipe"],
      // Ctrl-C must reach only the parent, which lets calls finish before it stops the function.
      detached: true,
      windowsHide: true,
      signal,
      killSignal: "SIGKILL",
    });
    return await whenListening(name, child, onLog);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

function whenListening(name: string, child: ChildProcess, onLog: Launch["onLog"]): Promise<Launched> {
  return new Promise((resolve, reject) => {
    let isListening = false;
    let fatal: string | undefined;
    let lastError: string | undefined;
    const fail = (cause: string) => {
      clearTimeout(timer);
      child.kill("SIGKILL");
      reject(new InputError(`${name} did not start: ${shorten(cause, 2000)}`));
    };
    const timer = setTimeout(
      fail,
      START_TIMEOUT_SECONDS * 1000,
      `it was not listening after ${START_TIMEOUT_SECONDS} s`,
    );
    child.on("error", (error) => fail(error.message));
    child.on("close", () => fail(fatal ?? lastError ?? `it ${describeExit(child)}`));

    function readLine(line: string): void {
      onLog?.(line);
      if (isListening) return;
      const record = recordOf(line);
      fatal ??= fatalSchema.safeParse(record).data?.msg;
      if (/^\w*Error\b/.test(line)) lastError = line;
      const listening = listeningSchema.safeParse(record).data;
      if (listening === undefined) return;
      isListening = true;
      clearTimeout(timer);
      resolve({ child, port: listening.port, phases: listening.phases });
    }

    for (const input of [child.stdout, child.stderr]) if (input) createInterface({ input }).on("line", readLine);
  });
}

export function describeExit({ exitCode, signalCode }: ChildProcess): string {
  return signalCode ? `was ended by ${signalCode}` : `exited with code ${exitCode}`;
}

/** The function of a pack that wrote a log line, if the line says. */
export function memberThatWrote(line: string): string | undefined {
  return memberSchema.safeParse(recordOf(line)).data?.function;
}

/** Parses a JSON log line. Text before the JSON is skipped, because a handler may print without a final newline. */
function recordOf(line: string): unknown {
  try {
    return JSON.parse(line.slice(Math.max(line.indexOf('{"'), 0)));
  } catch {
    return undefined;
  }
}
