import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";

export interface Started {
  child: ChildProcess;
  stdout(): string;
  stderr(): string;
  /** The exit code, or null after a signal. */
  exited: Promise<number | null>;
  stop(signal?: NodeJS.Signals): Promise<number | null>;
}

export interface StartOptions {
  env?: Record<string, string | undefined>;
  cwd?: string;
  input?: string | Buffer;
}

/** Starts a program that inherits only PATH and HOME, and whose gateway and kubeconfig lead nowhere unless set. */
export function start(program: string, args: string[], { env, cwd, input }: StartOptions = {}): Started {
  const { PATH, HOME } = process.env;
  const child = spawn(program, args, {
    cwd,
    env: { PATH, HOME, GATEWAY_URL: "http://127.0.0.1:1", KUBECONFIG: "/dev/null", ...env },
  });
  const stdout: Buffer[] = [];
  const stderr: Buffer[] = [];
  child.stdout.on("data", (chunk) => stdout.push(chunk));
  child.stderr.on("data", (chunk) => stderr.push(chunk));
  // A program may exit without reading its input.
  child.stdin.on("error", () => {}).end(input);
  const exited = once(child, "close").then(() => child.exitCode);
  return {
    child,
    stdout: () => Buffer.concat(stdout).toString(),
    stderr: () => Buffer.concat(stderr).toString(),
    exited,
    stop(signal = "SIGKILL") {
      child.kill(signal);
      return exited;
    },
  };
}

export async function run(program: string, args: string[], options?: StartOptions) {
  const started = start(program, args, options);
  return { code: await started.exited, stdout: started.stdout(), stderr: started.stderr() };
}

/** The JSON lines of a program's output so far. It throws on a line that is not JSON. */
export function logsOf(started: Pick<Started, "stdout">) {
  // The last piece may be a line that is still being written.
  const wholeLines = started.stdout().split("\n").slice(0, -1);
  return wholeLines.map((line) => JSON.parse(line));
}

/** Repeats `attempt` until it gives something truthy without throwing. */
export async function until<T>(
  what: string,
  attempt: () => T | Promise<T>,
  timeoutMs = 30_000,
): Promise<NonNullable<T>> {
  const deadline = Date.now() + timeoutMs;
  let cause: unknown;
  while (Date.now() < deadline) {
    try {
      const result = await attempt();
      if (result) return result;
    } catch (error) {
      cause = error;
    }
    await sleep(25);
  }
  throw new Error(`gave up waiting for ${what}`, { cause });
}

/** For a program that cannot be given port 0, or must come back on the same port. */
export async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const address = server.address();
  await new Promise((resolve) => server.close(resolve));
  if (address === null || typeof address === "string") throw new Error("no port was given");
  return address.port;
}
