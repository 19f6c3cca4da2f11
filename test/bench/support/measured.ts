// Processes whose CPU time and memory are read from /proc.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { CpuClock, readProc } from "./cpu-clock.ts";

export type Variables = Record<string, string | undefined>;

export interface MeasuredOptions {
  env?: Variables;
  /** Otherwise its output goes to /dev/null: it still pays for writing its logs, and nobody pays for reading them. */
  showsLogs?: boolean;
  /** Lets it exit by itself when it is stopped, which Node.js needs to write a profile. */
  stopsGently?: boolean;
}

const GENTLE_STOP_MS = 20_000;

const running = new Set<Measured>();
process.on("exit", () => {
  for (const measured of running) measured.kill();
});
process.on("SIGINT", () => process.exit(130));
process.on("SIGTERM", () => process.exit(143));

export class Measured {
  readonly #child;
  readonly #exited;
  readonly #clock;
  readonly #stopsGently;

  constructor(program: string, args: string[], { env, showsLogs, stopsGently }: MeasuredOptions = {}) {
    this.#child = spawn(program, args, {
      env: { NODE_ENV: "production", GATEWAY_URL: "http://127.0.0.1:1", KUBECONFIG: "/dev/null", ...env },
      stdio: showsLogs ? ["ignore", 2, 2] : "ignore",
    });
    this.#exited = once(this.#child, "exit");
    this.#clock = new CpuClock(this.#child.pid);
    this.#stopsGently = stopsGently;
    running.add(this);
  }

  get isAlive(): boolean {
    return this.#child.exitCode === null && this.#child.signalCode === null;
  }

  /** In user and system mode, over all threads. */
  get cpuSeconds(): number {
    this.#requireAlive();
    return this.#clock.read();
  }

  get residentMegabytes(): number {
    return this.#megabytes("VmRSS");
  }

  get peakMegabytes(): number {
    return this.#megabytes("VmHWM");
  }

  kill(): void {
    this.#child.kill("SIGKILL");
  }

  async stop(): Promise<void> {
    if (this.#stopsGently) this.#child.kill("SIGTERM");
    const timer = setTimeout(() => this.kill(), this.#stopsGently ? GENTLE_STOP_MS : 0);
    await this.#exited;
    clearTimeout(timer);
    running.delete(this);
  }

  #megabytes(field: string): number {
    this.#requireAlive();
    const status = readProc(String(this.#child.pid), "status");
    const kibibytes = new RegExp(`^${field}:\\s+(\\d+)`, "m").exec(status)?.[1];
    return (Number(kibibytes) * 1024) / 1e6;
  }

  #requireAlive(): void {
    if (!this.isAlive) throw new Error(`this process has ended: ${this.#child.spawnargs.join(" ")}`);
  }
}
