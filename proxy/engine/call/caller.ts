/**
 * The client that is waiting for one review. It holds the deadline, and cancels the function calls if the client
 * disconnects. An AbortController would do the same, but costs several times as much.
 */
export class Caller {
  /** A `performance.now()` timestamp. */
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
