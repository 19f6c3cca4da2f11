// The routes in force, once the proxy is known to be able to apply each `namespaceSelector` in them.
import { EventEmitter } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import type { Logger } from "pino";
import {
  type Environment,
  hasNamespaceSelector,
  type NamespaceSource,
  type RouteEvents,
  type RouteFeed,
  type RouteTable,
} from "#engine";
import { InputError, type Json, messageOf } from "#protocol";
import type { NamespaceLabels } from "./controller/namespace-labels.ts";

/** RBAC is often applied together with the routes, so refused routes are tried again. */
const RETRY_MS = 2000;

const NO_ACCESS = 'the proxy has no access to a cluster: print its manifests again with "--routes"';

export class SelectingRoutes extends EventEmitter<RouteEvents> implements RouteFeed, NamespaceSource {
  table: RouteTable;
  readonly #written: RouteFeed;
  readonly #environment: Environment;
  readonly #log: Logger;
  #labels: NamespaceLabels | undefined;

  constructor(written: RouteFeed, environment: Environment, log: Logger) {
    super();
    this.table = written.table;
    this.#written = written;
    this.#environment = environment;
    this.#log = log;
  }

  /** Throws an InputError if the first routes are refused. */
  async start(): Promise<void> {
    const problem = await this.#problemWith(this.table);
    if (problem) throw new InputError(problem);
    this.#adopt(this.table);
  }

  watch(signal: AbortSignal): void {
    this.#written.on("refused", (error) => this.emit("refused", error));
    this.#written.on("reloaded", (table) => void this.#reload(table, signal));
    this.#written.watch(signal);
    signal.addEventListener("abort", () => this.#labels?.stopWatch());
  }

  async labelsOf(name: string, timeoutMs: number): Promise<Json | undefined> {
    return this.#labels?.labelsOf(name, timeoutMs);
  }

  async #reload(table: RouteTable, signal: AbortSignal): Promise<void> {
    let reported: string | undefined;
    for (;;) {
      const problem = await this.#problemWith(table).catch(messageOf);
      if (table !== this.#written.table || signal.aborted) return;
      if (problem === undefined) break;
      if (problem !== reported) this.emit("refused", problem);
      reported = problem;
      await sleep(RETRY_MS, undefined, { ref: false });
    }
    this.#adopt(table);
    this.emit("reloaded", table);
  }

  #adopt(table: RouteTable): void {
    this.table = table;
    if (table.admissionRoutes.some(hasNamespaceSelector)) this.#labels?.startWatch();
    else this.#labels?.stopWatch();
  }

  async #problemWith(table: RouteTable): Promise<string | undefined> {
    const route = table.admissionRoutes.find(hasNamespaceSelector);
    if (route === undefined) return undefined;
    const { NamespaceLabels } = await import("./controller/namespace-labels.ts");
    const { readingConnection } = await import("./controller/reading-connection.ts");
    const connection = this.#labels ? undefined : readingConnection(this.#environment);
    this.#labels ??= connection && new NamespaceLabels(connection, this.#log);
    const obstacle = this.#labels ? await this.#labels.missingRights() : NO_ACCESS;
    return obstacle && `${route.source}: namespaceSelector needs to read Namespaces, but ${obstacle}`;
  }
}
