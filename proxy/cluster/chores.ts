import type { Logger } from "pino";
import { messageOf } from "../../template/admission-ts/protocol/input-error.ts";
import type { Metrics } from "../telemetry/metrics.ts";
import type { Telemetry } from "../telemetry/telemetry.ts";
import { hasStatus } from "./client.ts";

/** A fault that lasts is logged again this often, and not on every round. */
const REPEAT_MS = 300_000;

/** Runs the steps of housekeeping. One that fails is logged and counted, and never stops the proxy or another step. */
export class Chores {
  readonly #log: Logger;
  readonly #metrics: Metrics;
  readonly #faults = new Map<string, { error: string; loggedAt: number }>();

  constructor({ log, metrics }: Telemetry) {
    this.#log = log;
    this.#metrics = metrics;
  }

  /** Gives the result of `work`, or nothing if it failed. */
  async attempt<Result>(chore: string, work: () => Result | Promise<Result>): Promise<Result | undefined> {
    try {
      const result = await work();
      this.#metrics.setChoreFailing(chore, false);
      if (this.#faults.delete(chore)) this.#log.info({ chore }, "housekeeping has recovered");
      return result;
    } catch (cause) {
      this.#metrics.setChoreFailing(chore, true);
      // The manifests ship every object and every right that housekeeping needs.
      const error = messageOf(cause) + (hasStatus(cause, 403, 404) ? "; apply the manifests again" : "");
      const last = this.#faults.get(chore);
      if (last?.error === error && performance.now() - last.loggedAt < REPEAT_MS) return undefined;
      this.#faults.set(chore, { error, loggedAt: performance.now() });
      this.#log.error({ chore, error }, "housekeeping failed, and will try again");
      return undefined;
    }
  }

  /** For steps that are now another replica's. */
  forget(chores: readonly string[]): void {
    for (const chore of chores) {
      this.#faults.delete(chore);
      this.#metrics.setChoreFailing(chore, false);
    }
  }
}
