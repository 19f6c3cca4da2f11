// One running process of a function. It gets the same liveness probe as a pod in OpenFaaS CE.
import type { ChildProcess } from "node:child_process";
import { get } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import type { Phase } from "#protocol";
import { describeExit, type Launched } from "./launch.ts";

const PROBE = { periodMs: 2000, timeoutMs: 1000, failures: 3 };

export class Replica {
  readonly port: number;
  readonly phases: Phase[];
  readonly #child: ChildProcess;
  #isAlive = true;
  #isRetired = false;
  #calls = 0;

  /** `onDeath` is called with the cause when the process dies, unless the replica was retired. */
  constructor({ child, port, phases }: Launched, onDeath: (cause: string) => void) {
    this.port = port;
    this.phases = phases;
    this.#child = child;
    const die = (cause: string) => {
      if (this.#isAlive && !this.#isRetired) onDeath(cause);
      this.#kill();
    };
    child.once("exit", () => die(describeExit(child)));
    this.#untilUnhealthy().then(() => die("stopped answering its health check"));
  }

  get isAlive(): boolean {
    return this.#isAlive;
  }

  /** Runs `call`, and keeps the process alive until the call ends, even if the replica is retired. */
  async serve(call: (port: number) => Promise<void>): Promise<void> {
    this.#calls++;
    try {
      await call(this.port);
    } finally {
      if (--this.#calls === 0 && this.#isRetired) this.#kill();
    }
  }

  /** Kills the process after its calls in flight have finished. */
  retire(): void {
    this.#isRetired = true;
    if (this.#calls === 0) this.#kill();
  }

  #kill(): void {
    this.#isAlive = false;
    this.#child.kill("SIGKILL");
  }

  async #untilUnhealthy(): Promise<void> {
    for (let failures = 0; failures < PROBE.failures && this.#isAlive; ) {
      await sleep(failures === 0 ? PROBE.periodMs : PROBE.periodMs - PROBE.timeoutMs, undefined, { ref: false });
      if (this.#isAlive) failures = (await isHealthy(this.port)) ? 0 : failures + 1;
    }
  }
}

function isHealthy(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const options = { agent: false, signal: AbortSignal.timeout(PROBE.timeoutMs) };
    const probe = get(`http://127.0.0.1:${port}/_/health`, options, (response) => {
      resolve(response.resume().statusCode === 200);
    });
    probe.on("error", () => resolve(false));
  });
}
