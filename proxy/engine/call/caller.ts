/** Whoever waits for the calls of one review. AbortController would do the same, at several times the cost. */
export class Caller {
  /** On the clock of `performance.now()`. */
  readonly deadline: number;
  hasHungUp = false;
  readonly #calls: { cancel(): void }[] = [];

  constructor(timeoutMs: number) {
    this.deadline = performance.now() + timeoutMs;
  }

  get remainingMs(): number {
    return this.deadline - performance.now();
  }

  waitFor(call: { cancel(): void }): void {
    this.#calls.push(call);
  }

  hangUp(): void {
    this.hasHungUp = true;
    for (const call of this.#calls) call.cancel();
  }
}
