// Answers look-ups from a real cluster.
import type { ClusterClient } from "../../kube/client.ts";
import { explainReadError, getObject, mayAccess } from "../../kube/objects.ts";
import { pathOf } from "../../kube/pages.ts";
import { freeze } from "../../kube/store.ts";
import { WatchedCollection, type WatchOptions } from "../../kube/watch.ts";
import { InputError } from "../../protocol/errors.ts";
import type { Access, Lookup } from "../../protocol/lookup-schemas.ts";
import { writeLog } from "../log.ts";
import type { Asker, Source } from "./source.ts";

export class LiveSource implements Source {
  readonly #client: ClusterClient;
  readonly #options: WatchOptions;
  /** The policies of a process share one cache for each kind. */
  readonly #watches = new Map<string, WatchedCollection>();

  constructor(client: ClusterClient, options: WatchOptions) {
    this.#client = client;
    this.#options = options;
  }

  /** Starts the watch, if it is not running. */
  watch(lookup: Lookup): WatchedCollection {
    const path = pathOf(lookup);
    const known = this.#watches.get(path);
    if (known) return known;
    const onProblem = (problem: string | undefined) => {
      if (problem) writeLog("error", `cannot cache the kind ${lookup.kind}: ${problem}`);
      else writeLog("info", `the cache of the kind ${lookup.kind} works again`);
    };
    const watch = new WatchedCollection(this.#client, lookup, { ...this.#options, onProblem });
    this.#watches.set(path, watch);
    return watch;
  }

  async get(lookup: Lookup, name: string, given: string | undefined, asker: Asker) {
    const namespace = lookup.namespaced ? (given ?? this.#ownNamespace()) : undefined;
    const cached = lookup.access === "watch" ? this.watch(lookup).current?.get(name, namespace) : undefined;
    if (cached) return cached;
    // The object may be so new that the watch has not brought it yet.
    const object = await ask(getObject(this.#client, lookup, name, namespace), lookup, asker);
    if (object) freeze(object);
    return object;
  }

  async list(lookup: Lookup, namespace: string | undefined, { deadline }: Asker) {
    const watch = this.watch(lookup);
    return watch.current?.list(namespace) ?? watch.whenCurrent(deadline.signal, (store) => store.list(namespace));
  }

  can(lookup: Lookup, access: Access, asker: Asker): Promise<boolean> {
    return ask(mayAccess(this.#client, asker.request.userInfo, access), lookup, asker);
  }

  #ownNamespace(): string {
    const { namespace } = this.#client;
    if (namespace) return namespace;
    throw new InputError("the function's own namespace is unknown: give the context of its kubeconfig a namespace");
  }
}

function ask<Result>(call: Promise<Result>, lookup: Lookup, { deadline: { signal } }: Asker): Promise<Result> {
  return new Promise((resolve, reject) => {
    const giveUp = () => reject(new InputError("the API server did not answer before the review's deadline"));
    if (signal.aborted) giveUp();
    signal.addEventListener("abort", giveUp);
    call
      .then(resolve, (error: unknown) => reject(explainReadError(error, lookup)))
      .finally(() => signal.removeEventListener("abort", giveUp));
  });
}
