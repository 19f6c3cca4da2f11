// Keeps a copy of a collection by listing and watching it, and knows whether that copy can be trusted.
//
// A quiet watch and a frozen connection look the same. So each watch is short: when the API server ends it on time, we
// know that we had every change up to then.
import { EventEmitter, once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import * as z from "zod";
import { jsonObjectSchema } from "../protocol/admission.ts";
import { InputError } from "../protocol/errors.ts";
import { type JsonObject, parseJson, valueAt } from "../protocol/json.ts";
import type { Lookup } from "../protocol/lookup-schemas.ts";
import { parseInput } from "../protocol/parse-input.ts";
import { ApiError, type ClusterClient, NoAnswer } from "./client.ts";
import { asLookedUp, explainReadError } from "./objects.ts";
import { listPages, pathOf } from "./pages.ts";
import { CacheFull, type MemoryBudget, Store } from "./store.ts";

export const DEFAULT_MAX_AGE_SECONDS = 5;

/** The share of the greatest age that one watch lasts. The rest is for a slow answer. */
const WATCH_SHARE = 0.6;
/** A watch that is this late in ending is given up. */
const GRACE_MS = 4000;
const RETRY_MS = { first: 250, most: 4000, whenFull: 60_000 };

const eventSchema = z.object({
  type: z.enum(["ADDED", "MODIFIED", "DELETED", "BOOKMARK", "ERROR"]),
  object: jsonObjectSchema,
});

export interface WatchOptions {
  maxAgeSeconds?: number;
  budget?: MemoryBudget;
  /** Keeps only a part of each object. */
  trim?(object: JsonObject): JsonObject;
  /** Called when the reason for having no copy changes. It is undefined once the copy is back. */
  onProblem?(problem: string | undefined): void;
}

export class WatchedCollection {
  readonly #client: ClusterClient;
  readonly #lookup: Lookup;
  readonly #options: WatchOptions;
  readonly #maxAgeSeconds: number;
  readonly #store: Store;
  readonly #changes = new EventEmitter().setMaxListeners(0);
  readonly #stopping = new AbortController();
  /** When the copy was last known to be complete. Undefined from a failure until a new watch is open. */
  #confirmedAt: number | undefined;
  /** Set during the pause after a failure. */
  #failure: InputError | undefined;
  #problem: string | undefined;
  #retryMs = 0;

  constructor(client: ClusterClient, lookup: Lookup, options: WatchOptions = {}) {
    this.#client = client;
    this.#lookup = lookup;
    this.#options = options;
    this.#maxAgeSeconds = options.maxAgeSeconds ?? DEFAULT_MAX_AGE_SECONDS;
    this.#store = new Store(options.budget);
    void this.#run();
  }

  /** The copy, unless it may be too old. */
  get current(): Store | undefined {
    const age = performance.now() - (this.#confirmedAt ?? -Infinity);
    return age <= this.#maxAgeSeconds * 1000 ? this.#store : undefined;
  }

  /** Waits for an attempt that is under way, but not for the next one. Read the result before any other `await`. */
  async whenCurrent<Result>(signal: AbortSignal, read: (store: Store) => Result): Promise<Result> {
    for (;;) {
      const store = this.current;
      if (store) return read(store);
      if (this.#failure) throw this.#failure;
      await once(this.#changes, "change", { signal }).catch(() => {
        const reason =
          this.#confirmedAt === undefined
            ? "the list has not arrived from the API server yet"
            : `the API server has not confirmed the cache for over ${this.#maxAgeSeconds} s`;
        throw new InputError(reason);
      });
    }
  }

  stop(): void {
    this.#stopping.abort();
  }

  async #run(): Promise<void> {
    const { signal } = this.#stopping;
    while (!signal.aborted) {
      try {
        await this.#listAndWatch();
      } catch (error) {
        // After any failure we list again. A resumed watch would not tell us when it has caught up.
        this.#confirmedAt = undefined;
        this.#store.clear();
        if (!signal.aborted) await this.#pauseAfter(error);
      }
    }
  }

  /** The first failure after a good watch is routine, such as a 410, and is retried at once. */
  async #pauseAfter(error: unknown): Promise<void> {
    const pauseMs = error instanceof CacheFull ? RETRY_MS.whenFull : this.#retryMs;
    this.#retryMs = Math.min(Math.max(this.#retryMs * 2, RETRY_MS.first), RETRY_MS.most);
    if (pauseMs === 0) return;
    this.#failure = explainReadError(error, this.#lookup);
    this.#announce(this.#failure.message);
    // The random part keeps replicas from listing all at the same moment.
    const { signal } = this.#stopping;
    await sleep(pauseMs * (0.5 + Math.random() / 2), undefined, { signal, ref: false }).catch(() => {});
    this.#failure = undefined;
  }

  async #listAndWatch(): Promise<never> {
    let completeAt = performance.now();
    let version = "";
    for await (const { items, resourceVersion } of listPages(this.#client, { path: pathOf(this.#lookup) })) {
      // If the list expires halfway, its later pages are newer. The watch must start from the oldest.
      version ||= resourceVersion ?? "";
      for (const item of items) this.#put(item);
    }
    if (version === "") throw new InputError("the API server sent a list with no resourceVersion");

    const seconds = Math.max(Math.floor(this.#maxAgeSeconds * WATCH_SHARE), 1);
    for (;;) {
      const endsAt = performance.now() + seconds * 1000;
      version = await this.#watch(version, seconds, completeAt);
      // The margin is for clocks that run at slightly different speeds.
      if (performance.now() < endsAt - seconds * 50) throw new NoAnswer("the API server ended the watch early");
      completeAt = Math.min(endsAt, performance.now());
      this.#retryMs = 0;
    }
  }

  /** Returns the version to go on from. */
  async #watch(from: string, seconds: number, completeAt: number): Promise<string> {
    const query = { watch: "true", allowWatchBookmarks: "true", resourceVersion: from, timeoutSeconds: `${seconds}` };
    const watch = new AbortController();
    const abort = () => watch.abort();
    const timer = setTimeout(abort, seconds * 1000 + GRACE_MS);
    this.#stopping.signal.throwIfAborted();
    this.#stopping.signal.addEventListener("abort", abort);
    let version = from;
    try {
      const body = await this.#client.stream(`${pathOf(this.#lookup)}?${new URLSearchParams(query)}`, watch.signal);
      this.#confirmedAt = completeAt;
      this.#announce(undefined);
      for await (const line of linesOf(body)) version = this.#apply(line) ?? version;
      return version;
    } catch (error) {
      if (error instanceof InputError && !watch.signal.aborted) throw error;
      this.#client.dropIdleConnections();
      throw new NoAnswer(`the watch ${watch.signal.aborted ? "froze" : "was cut"}`);
    } finally {
      clearTimeout(timer);
      this.#stopping.signal.removeEventListener("abort", abort);
    }
  }

  #apply(line: Buffer): string | undefined {
    const { type, object } = parseInput(eventSchema, parseJson(line), "a watch event");
    if (type === "ERROR") throw new ApiError(Number(object.code), `the watch failed: ${object.code} ${object.message}`);
    if (type === "DELETED") this.#store.remove(object);
    else if (type !== "BOOKMARK") this.#put(object);
    return valueAt(object, "metadata", "resourceVersion")?.toString();
  }

  #put(item: JsonObject): void {
    this.#store.put(this.#options.trim?.(item) ?? asLookedUp(item, this.#lookup));
  }

  #announce(problem: string | undefined): void {
    if (problem !== this.#problem) this.#options.onProblem?.(problem);
    this.#problem = problem;
    this.#changes.emit("change");
  }
}

async function* linesOf(body: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let pending: Buffer[] = [];
  for await (const chunk of body) {
    let start = 0;
    for (let end = chunk.indexOf("\n"); end >= 0; end = chunk.indexOf("\n", start)) {
      yield Buffer.concat([...pending, chunk.subarray(start, end)]);
      pending = [];
      start = end + 1;
    }
    if (start < chunk.length) pending.push(chunk.subarray(start));
  }
  if (pending.length > 0) throw new NoAnswer("the watch ended in the middle of an event");
}
