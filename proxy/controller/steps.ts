import type { Logger } from "pino";
import { hasStatus } from "#kube";
import { messageOf } from "#protocol";
import type { Metrics } from "../telemetry/metrics.ts";
import type { Telemetry } from "../telemetry/telemetry.ts";

/** An error that persists is logged again at this interval, and not in every round. */
const REPEAT_MS = 300_000;

/** Runs the reconcile steps. A step that fails is logged and counted. It never stops the proxy or another step. */
export class Steps {
  readonly #log: Logger;
  readonly #metrics: Metrics;
  readonly #errors = new Map<string, { error: string; loggedAt: number }>();

  constructor({ log, metrics }: Telemetry) {
    this.#log = log;
    this.#metrics = metrics;
  }

  /** Returns the result of `work`, or undefined if it failed. */
  async attempt<Result>(step: string, work: () => Result | Promise<Result>): Promise<Result | undefined> {
    try {
      const result = await work();
      this.#metrics.setStepFailing(step, false);
      if (this.#errors.delete(step)) this.#log.info({ step }, "the reconcile step works again");
      return result;
    } catch (cause) {
      this.#metrics.setStepFailing(step, true);
      // The manifests contain every object and RBAC rule that the steps need.
      const error = messageOf(cause) + (hasStatus(cause, 403, 404) ? "; apply the manifests again" : "");
      const last = this.#errors.get(step);
      if (last?.error === error && performance.now() - last.loggedAt < REPEAT_MS) return undefined;
      this.#errors.set(step, { error, loggedAt: performance.now() });
      this.#log.error({ step, error }, "a reconcile step failed, and will be retried");
      return undefined;
    }
  }

  /** Clears the errors of steps that another replica now runs. */
  forget(steps: readonly string[]): void {
    for (const step of steps) {
      this.#errors.delete(step);
      this.#metrics.setStepFailing(step, false);
    }
  }
}
