/** Lets callers with the same key share one run of some work, and keeps chosen results for a time. */
export class SharedWork<Result> {
  readonly #running = new Map<string, Promise<Result>>();
  /** In the order of their last use. */
  readonly #kept = new Map<string, { result: Result; until: number }>();
  readonly #keeping: Keeping<Result> | undefined;

  constructor(keeping?: Keeping<Result>) {
    this.#keeping = keeping;
  }

  /** `wait` is called only if there is no kept result. It may stop waiting, or never start the work. */
  async run(key: string, work: () => Promise<Result>, wait: Wait<Result> = (join) => join()): Promise<Result> {
    const kept = this.#kept.get(key);
    this.#kept.delete(key);
    if (kept && performance.now() < kept.until) {
      this.#kept.set(key, kept);
      return kept.result;
    }
    return wait(() => this.#join(key, work));
  }

  #join(key: string, work: () => Promise<Result>): Promise<Result> {
    const running = this.#running.get(key) ?? this.#start(key, work).finally(() => this.#running.delete(key));
    this.#running.set(key, running);
    return running;
  }

  async #start(key: string, work: () => Promise<Result>): Promise<Result> {
    const result = await work();
    if (!this.#keeping?.keeps(result)) return result;
    this.#kept.set(key, { result, until: performance.now() + this.#keeping.milliseconds });
    const [oldest = ""] = this.#kept.keys();
    if (this.#kept.size > this.#keeping.maxEntries) this.#kept.delete(oldest);
    return result;
  }
}

export type Wait<Result> = (join: () => Promise<Result>) => Promise<Result>;

interface Keeping<Result> {
  keeps(result: Result): boolean;
  maxEntries: number;
  milliseconds: number;
}
