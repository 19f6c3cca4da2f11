import type { Logger } from "pino";
import { hasStatus } from "#kube";
import { messageOf } from "#protocol";
import type { Metrics } from "../telemetry/metrics.ts";
import type { Telemetry } from "../telemetry/telemetry.ts";

/** A fault that lasts is logged again this often, and not on every round. */
const REPEAT_MS = 300_000;

/** Runs the steps of housekeeping. One that fails is logged and counted, and never stops the proxy or another step. */
export class Steps {
  readonly #log: Logger;
  readonly #metrics: Metrics;
  readonly #errors = new Map<string, { error: string; loggedAt: number }>();

  constructor({ log, metrics }: Telemetry) {
    this.#log = log;
    this.#metrics = metrics;
  }

  /** Gives the result of `work`, or nothing if it failed. */
  async attempt<Result>(step: string, work: () => Result | Promise<Result>): Promise<Result | undefined> {
    try {
      const result = await work();
      this.#metrics.setStepFailing(step, false);
      if (this.#errors.delete(step)) this.#log.info({ step }, "housekeeping has recovered");
      return result;
    } catch (cause) {
      this.#metrics.setStepFailing(step, true);
      // The manifests ship every object and every right that housekeeping needs.
      const error = messageOf(cause) + (hasStatus(cause, 403, 404) ? "; apply the manifests again" : "");
      const last = this.#errors.get(step);
      if (last?.error === error && performance.now() - last.loggedAt < REPEAT_MS) return undefined;
      this.#errors.set(step, { error, loggedAt: performance.now() });
      this.#log.error({ step, error }, "housekeeping failed, and will try again");
      return undefined;
    }
  }

  /** For steps that are now another replica's. */
  forget(steps: readonly string[]): void {
    for (const step of steps) {
      this.#errors.delete(step);
      this.#metrics.setStepFailing(step, false);
    }
  }
}
