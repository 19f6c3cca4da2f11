// Processes whose CPU time and memory are read from /proc, so the benchmarks run on Linux only.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";

const TICKS_PER_SECOND = 100;

const running = new Set<Measured>();
process.on("exit", () => {
  for (const measured of running) void measured.stop();
});
process.on("SIGINT", () => process.exit(130));

/** Its output goes to /dev/null: it still pays for writing its logs, and nobody pays for reading them. */
export class Measured {
  readonly #child;
  readonly #exited;

  constructor(program: string, args: string[], env: Record<string, string | undefined> = {}) {
    this.#child = spawn(program, args, {
      env: { NODE_ENV: "production", GATEWAY_URL: "http://127.0.0.1:1", KUBECONFIG: "/dev/null", ...env },
      stdio: "ignore",
    });
    this.#exited = once(this.#child, "exit");
    running.add(this);
  }

  get isAlive(): boolean {
    return this.#child.exitCode === null && this.#child.signalCode === null;
  }

  /** In user and system mode, over all threads. */
  get cpuSeconds(): number {
    const afterName = this.#read("stat").replace(/^.*\) /s, "");
    const [user, system] = afterName.split(" ").slice(11, 13);
    return (Number(user) + Number(system)) / TICKS_PER_SECOND;
  }

  get residentMegabytes(): number {
    return this.#megabytes("VmRSS");
  }

  get peakMegabytes(): number {
    return this.#megabytes("VmHWM");
  }

  async stop(): Promise<void> {
    running.delete(this);
    this.#child.kill("SIGKILL");
    await this.#exited;
  }

  #megabytes(field: string): number {
    const kibibytes = new RegExp(`^${field}:\\s+(\\d+)`, "m").exec(this.#read("status"))?.[1];
    return (Number(kibibytes) * 1024) / 1e6;
  }

  #read(file: string): string {
    if (!this.isAlive) throw new Error(`this process has ended: ${this.#child.spawnargs.join(" ")}`);
    return readFileSync(`/proc/${this.#child.pid}/${file}`, "utf8");
  }
}
