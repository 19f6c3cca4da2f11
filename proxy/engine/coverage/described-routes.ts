import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import { CallFailure } from "../call/failure.ts";
import type { RouteFeed } from "../routes/live-routes.ts";
import type { RouteSource, RouteTable } from "../routes/table.ts";
import { askDescription, type Description, type DescriptionOf, withDescriptions } from "./ask-description.ts";

/** A function can be deployed again at any time, with other kinds. */
const REFRESH_MS = 5000;
const RETRY_MS = 1000;

/** The routes in force, together with what their functions say they cover. */
export class DescribedRoutes implements RouteSource {
  table: RouteTable;
  readonly #routes: RouteFeed;
  #described: RouteTable | undefined;
  /** By URL. A function that cannot be asked keeps its last description. */
  #descriptions = new Map<string, Description | CallFailure>();
  #refreshing = Promise.resolve();

  constructor(routes: RouteFeed) {
    this.table = routes.table;
    this.#routes = routes;
  }

  readonly descriptionOf: DescriptionOf = ({ url }) => this.#descriptions.get(url);

  /** Resolves once every function has answered or failed to. It goes on asking until `signal` aborts. */
  async follow(signal: AbortSignal): Promise<void> {
    // Reloaded routes come into force only once their functions have been asked.
    this.#routes.on("reloaded", () => this.#queueRefresh());
    await this.#queueRefresh();
    void this.#poll(signal);
  }

  async #poll(signal: AbortSignal): Promise<void> {
    while (!signal.aborted) {
      const isAnyUnknown = [...this.#descriptions.values()].some((description) => description instanceof CallFailure);
      await sleep(isAnyUnknown ? RETRY_MS : REFRESH_MS, undefined, { ref: false });
      if (!signal.aborted) await this.#queueRefresh();
    }
  }

  #queueRefresh(): Promise<void> {
    return (this.#refreshing = this.#refreshing.then(() => this.#refresh()));
  }

  async #refresh(): Promise<void> {
    const { table } = this.#routes;
    const callees = new Map(table.admissionRoutes.map((route) => [route.url, route]));
    const asked = [...callees].map(async ([url, route]) => {
      const [answer, last] = [await askDescription(route), this.#descriptions.get(url)];
      const keepsLast = answer instanceof CallFailure && last !== undefined && !(last instanceof CallFailure);
      return [url, keepsLast ? last : answer] as const;
    });
    const descriptions = new Map(await Promise.all(asked));
    if (table === this.#described && isDeepStrictEqual(descriptions, this.#descriptions)) return;
    this.#described = table;
    this.#descriptions = descriptions;
    this.table = withDescriptions(table, this.descriptionOf);
  }
}
