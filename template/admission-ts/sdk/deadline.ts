// When the caller stops waiting for a handler.

/** The signal aborts this much earlier, so that the handler's own answer or error still arrives. */
const MAX_MARGIN_MS = 100;

export class Deadline {
  readonly #abortsAt: number;
  #signal: AbortSignal | undefined;

  constructor(timeoutMs: number) {
    this.#abortsAt = performance.now() + timeoutMs - Math.min(timeoutMs / 10, MAX_MARGIN_MS);
  }

  /** It is made on first use, because a signal and its timer cost more than many a policy. */
  get signal(): AbortSignal {
    return (this.#signal ??= AbortSignal.timeout(Math.max(Math.floor(this.#abortsAt - performance.now()), 0)));
  }
}
