// The labels of every Namespace, for routes that have a `namespaceSelector`.
import type { Logger } from "pino";
import * as z from "zod";
import type { NamespaceSource } from "#engine";
import { ClusterClient, type Connection, explainReadError, getObject, WatchedCollection } from "#kube";
import { type Json, type JsonObject, labelsOf, NAMESPACE_LOOKUP, ruleFor, valueAt } from "#protocol";

const ACCESS_REVIEWS = "/apis/authorization.k8s.io/v1/selfsubjectaccessreviews";
const reviewSchema = z.object({ status: z.object({ allowed: z.boolean() }) });

export class NamespaceLabels implements NamespaceSource {
  readonly #client: ClusterClient;
  readonly #log: Logger;
  #watch: WatchedCollection | undefined;

  constructor(connection: Connection, log: Logger) {
    this.#client = new ClusterClient(connection);
    this.#log = log;
  }

  /** Returns what the proxy's account lacks. An API server that gives no answer is no reason to refuse a route. */
  async missingRights(): Promise<string | undefined> {
    const rule = ruleFor(NAMESPACE_LOOKUP);
    const answers = rule.verbs.map((verb) => {
      const spec = { resourceAttributes: { verb, resource: NAMESPACE_LOOKUP.resource } };
      return this.#client.create(ACCESS_REVIEWS, { spec }, reviewSchema).catch(() => undefined);
    });
    const isDenied = (await Promise.all(answers)).some((answer) => answer?.status.allowed === false);
    return isDenied ? `the proxy's ClusterRole lacks the rule ${JSON.stringify(rule)}` : undefined;
  }

  startWatch(): void {
    this.#watch ??= new WatchedCollection(this.#client, NAMESPACE_LOOKUP, {
      trim: withOnlyLabels,
      onProblem: (error) => {
        if (error) this.#log.warn({ error }, "cannot watch Namespaces, so each review asks the API server");
        else this.#log.info("watching Namespaces again");
      },
    });
  }

  stopWatch(): void {
    this.#watch?.stop();
    this.#watch = undefined;
  }

  async labelsOf(name: string, timeoutMs: number): Promise<Json | undefined> {
    // A Namespace that was created an instant ago may not have come through the watch yet.
    return labelsOf(this.#watch?.current?.get(name) ?? (await this.#ask(name, timeoutMs)));
  }

  #ask(name: string, timeoutMs: number): Promise<JsonObject | undefined> {
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => reject(new Error("the API server did not answer in time")), timeoutMs);
      getObject(this.#client, NAMESPACE_LOOKUP, name)
        .then(resolve, (error: unknown) => reject(explainReadError(error, NAMESPACE_LOOKUP)))
        .finally(() => clearTimeout(timer));
    });
  }
}

function withOnlyLabels(namespace: JsonObject): JsonObject {
  return { metadata: { name: valueAt(namespace, "metadata", "name") ?? "", labels: labelsOf(namespace) ?? null } };
}
