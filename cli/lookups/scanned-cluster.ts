// The cluster that policies see under `scan`. It is read with the user's own credentials, and each thing only once.
import { asLookedUp, type ClusterClient, explainReadError, getObject, listItems, mayAccess, pathOf } from "#kube";
import type { Access, JsonObject, Lookup, User } from "#protocol";
import type { KnownCluster } from "./lookup-server.ts";

export class ScannedCluster implements KnownCluster {
  readonly holdsSubjects = true;
  readonly #client: ClusterClient;
  readonly #objects = new Map<string, Promise<JsonObject | undefined>>();
  readonly #lists = new Map<string, Promise<JsonObject[]>>();

  constructor(client: ClusterClient) {
    this.#client = client;
  }

  get(lookup: Lookup, name: string, given?: string): Promise<JsonObject | undefined> {
    const namespace = lookup.namespaced ? (given ?? this.#client.namespace ?? "default") : undefined;
    const read = () => getObject(this.#client, lookup, name, namespace);
    return readOnce(this.#objects, `${pathOf(lookup, namespace)}/${name}`, lookup, read);
  }

  list(lookup: Lookup): Promise<JsonObject[]> {
    const path = pathOf(lookup);
    return readOnce(this.#lists, path, lookup, async () => {
      const objects: JsonObject[] = [];
      for await (const item of listItems(this.#client, { path })) objects.push(asLookedUp(item, lookup));
      return objects;
    });
  }

  can(access: Access, user: User): Promise<boolean> {
    return mayAccess(this.#client, user, access);
  }
}

function readOnce<Result>(
  known: Map<string, Promise<Result>>,
  key: string,
  lookup: Lookup,
  read: () => Promise<Result>,
) {
  const result = known.get(key) ?? read().catch((error: unknown) => Promise.reject(explainReadError(error, lookup)));
  known.set(key, result);
  return result;
}
