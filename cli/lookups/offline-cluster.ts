// Manifests that stand in for a cluster, made to look as the API server would have stored them.
import { asLookedUp } from "#kube";
import {
  type Access,
  isJsonObject,
  isNamespace,
  isSecret,
  type JsonObject,
  type Lookup,
  NAMESPACE_NAME_LABEL,
  type User,
  valueAt,
} from "#protocol";
import { withNullsDecoded } from "../reviews/nulls.ts";
import { metadataText } from "../reviews/request.ts";
import { kindOf } from "../reviews/resources.ts";
import type { KnownCluster } from "./lookup-server.ts";

export interface OfflineOptions {
  /** For objects that name none. Default: `default`. */
  namespace?: string | undefined;
  holdsSubjects?: boolean;
  can(access: Access, user: User): boolean;
  /** Whether to make up a Namespace of this name, with no labels but the one that every Namespace has. */
  guessesNamespace?(name: string): boolean;
}

export class OfflineCluster implements KnownCluster {
  readonly holdsSubjects: boolean;
  readonly #objects: JsonObject[];
  readonly #options: OfflineOptions;
  readonly #kinds = new Map<string, Map<string, JsonObject>>();

  /** A later object replaces an earlier one of the same kind, namespace and name. */
  constructor(objects: JsonObject[], options: OfflineOptions) {
    this.holdsSubjects = options.holdsSubjects ?? false;
    this.#objects = objects;
    this.#options = options;
  }

  async get(lookup: Lookup, name: string, namespace?: string): Promise<JsonObject | undefined> {
    const objects = this.#objectsOf(lookup);
    // Offline, a function has no namespace of its own, so a Secret in any namespace will do.
    if (lookup.namespaced && !namespace) return [...objects.values()].find((one) => metadataText(one, "name") === name);
    const found = objects.get(`${namespace ?? ""}/${name}`);
    if (found || !isNamespace(lookup) || !this.#options.guessesNamespace?.(name)) return found;
    return this.#asStored({ metadata: { name } }, lookup);
  }

  async list(lookup: Lookup): Promise<JsonObject[]> {
    return [...this.#objectsOf(lookup).values()];
  }

  async can(access: Access, user: User): Promise<boolean> {
    return this.#options.can(access, user);
  }

  #objectsOf(lookup: Lookup): Map<string, JsonObject> {
    const key = `${lookup.kind}.${lookup.group}`;
    const known = this.#kinds.get(key);
    if (known) return known;
    const objects = new Map<string, JsonObject>();
    for (const [index, written] of this.#objects.entries()) {
      const { group, kind } = kindOf(written);
      if (group !== lookup.group || kind !== lookup.kind) continue;
      const object = this.#asStored(withNullsDecoded(written), lookup, index);
      objects.set(`${metadataText(object, "namespace") ?? ""}/${metadataText(object, "name")}`, object);
    }
    this.#kinds.set(key, objects);
    return objects;
  }

  #asStored(written: JsonObject, lookup: Lookup, index = 0): JsonObject {
    const { namespace: _given, ...metadata } = mapAt(written, "metadata");
    metadata.name = metadataText(written, "name") ?? `${metadataText(written, "generateName") ?? ""}${index}`;
    if (lookup.namespaced)
      metadata.namespace = metadataText(written, "namespace") ?? this.#options.namespace ?? "default";
    if (isNamespace(lookup)) metadata.labels = { ...mapAt(metadata, "labels"), [NAMESPACE_NAME_LABEL]: metadata.name };
    return asLookedUp({ ...(isSecret(lookup) ? withEncodedData(written) : written), metadata }, lookup);
  }
}

function withEncodedData({ stringData, ...secret }: JsonObject): JsonObject {
  const texts = Object.entries(isJsonObject(stringData) ? stringData : {});
  const encoded = texts.map(([key, text]) => [key, Buffer.from(String(text)).toString("base64")]);
  return { ...secret, data: { ...mapAt(secret, "data"), ...Object.fromEntries(encoded) } };
}

function mapAt(parent: JsonObject, key: string): JsonObject {
  const value = valueAt(parent, key);
  return isJsonObject(value) ? value : {};
}
