import { CallFailure, CHECK_ITS_PODS, type FailureCause } from "./failure.ts";

const TIMEOUTS_BEFORE_PROBE = 3;
export const PROBE_TIMEOUT_MS = 1000;
const PROBE_INTERVAL_MS = 250;

/**
 * How long a failed probe keeps the circuit open, from the probe's start. A recovered function is called again within
 * this time.
 */
const PROBE_VALID_MS = 1750;

const CAUSES_THAT_MEAN_DOWN: FailureCause[] = ["timeout", "unreachable", "not-ready"];

export const KNOWN_UNREACHABLE = new CallFailure(
  "unreachable",
  "was not called: it answers neither calls nor its health check",
  CHECK_ITS_PODS,
);

/**
 * Fails calls immediately when a function is down, so that callers do not wait for a timeout. It counts only timeouts,
 * because other failures are already fast. One unusual object can make a healthy function throw or run slowly, so the
 * circuit opens only if the health check fails too.
 */
export class CircuitBreaker {
  readonly #probe: () => Promise<Buffer | CallFailure>;
  #timeouts = 0;
  #unreachableUntil = 0;
  #nextProbeAt = 0;

  constructor(probe: () => Promise<Buffer | CallFailure>) {
    this.#probe = probe;
  }

  isUnreachable(): boolean {
    if (this.#timeouts < TIMEOUTS_BEFORE_PROBE) return false;
    void this.#probeIfDue();
    return performance.now() < this.#unreachableUntil;
  }

  record(result: Buffer | CallFailure): void {
    if (!(result instanceof CallFailure) || result.cause === "function-error") this.#timeouts = 0;
    else if (result.cause === "timeout" && ++this.#timeouts >= TIMEOUTS_BEFORE_PROBE) void this.#probeIfDue();
  }

  async #probeIfDue(): Promise<void> {
    const start = performance.now();
    if (start < this.#nextProbeAt) return;
    this.#nextProbeAt = start + PROBE_INTERVAL_MS;
    const result = await this.#probe();
    if (result instanceof CallFailure && CAUSES_THAT_MEAN_DOWN.includes(result.cause)) {
      this.#unreachableUntil = Math.max(this.#unreachableUntil, start + PROBE_VALID_MS);
    } else {
      this.#timeouts = 0;
      this.#unreachableUntil = 0;
    }
  }
}
