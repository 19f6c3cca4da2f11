// The `cluster` that a handler gets. It lets the handler read what its policy has declared, and nothing else.
import * as z from "zod";
import { freeze } from "../../kube/store.ts";
import { InputError, messageOf } from "../../protocol/errors.ts";
import { copyObject, type JsonObject, valueAt } from "../../protocol/json.ts";
import { accessSchema, type Lookup } from "../../protocol/lookup-schemas.ts";
import { namesIn } from "../../protocol/lookups.ts";
import { parseInput } from "../../protocol/parse-input.ts";
import { describeValue } from "../../protocol/text.ts";
import { type Cluster, type DeclaredLookup, notDeclared } from "../../sdk/lookups.ts";
import { hasShape } from "../../sdk/wire.ts";
import type { Asker, Source } from "./source.ts";

export interface LookupCall extends Asker {
  settings: unknown;
  /** Called before the handler gets a Secret. */
  onSecret(): void;
}
export type ClusterFor = (call: LookupCall) => Cluster;

const filterSchema = z.strictObject({
  namespace: z.string().optional(),
  labels: z.record(z.string(), z.string()).optional(),
});

export function clusterOf(declared: DeclaredLookup[], source: Source, call: LookupCall): Cluster {
  function entryFor(key: unknown): DeclaredLookup {
    const entries = declared.filter((entry) => entry.key === key);
    const entry = entries.find(({ lookup }) => lookup.access === "watch") ?? entries[0];
    if (entry) return entry;
    throw notDeclared(key);
  }

  function secretEntry(name: string, namespace: string | undefined): DeclaredLookup {
    const grants = ({ names = [], setting, namespace: own }: Lookup) =>
      (namespace === undefined || namespace === own) &&
      (setting ? namesIn(Reflect.get(Object(call.settings), setting)) : names).includes(name);
    const entry = declared.find(({ key, lookup }) => key === "Secret" && grants(lookup));
    if (entry) return { ...entry, lookup: { ...entry.lookup, names: [name] } };
    throw notDeclared("Secret", name, namespace);
  }

  async function get(key: unknown, name: string, given?: string) {
    if (typeof name !== "string") throw new InputError(`cluster.get: found ${describeValue(name)}, expected a name`);
    const entry = key === "Secret" ? secretEntry(name, given) : entryFor(key);
    const { lookup } = entry;
    const namespace = key === "Secret" ? lookup.namespace : lookup.namespaced ? given : undefined;
    const failure = `cannot look up the ${lookup.kind} ${describeValue(name)}`;
    if (lookup.namespaced && !namespace && key !== "Secret") {
      const scope = entry.decode ? ', or set scope: "Cluster" in defineKind' : "";
      throw new InputError(`${failure}: give its namespace as the third argument${scope}`);
    }
    const object = await source.get(lookup, name, namespace, call).catch(failWith(failure));
    if (object && key === "Secret") call.onSecret();
    return object && decoded(object, entry);
  }

  async function list(key: unknown, filter?: unknown) {
    if (key === "Secret") throw new InputError("Secrets are never listed: use cluster.get, and name them in lookups");
    const entry = entryFor(key);
    const { lookup } = entry;
    const failure = `cannot list the kind ${lookup.kind}`;
    if (lookup.access !== "watch") throw new InputError(`${failure}: it is declared with no cache`);
    const { namespace, labels } = filter === undefined ? {} : parseInput(filterSchema, filter, "cluster.list");
    const all = await source.list(lookup, lookup.namespaced ? namespace : undefined, call).catch(failWith(failure));
    // The list is the handler's own, so that it can be sorted.
    const found = labels ? all.filter(hasLabels(labels)) : all.slice();
    return entry.decode ? found.map((object) => decoded(object, entry)) : found;
  }

  async function can(access: unknown) {
    const { lookup } = entryFor("SubjectAccessReview");
    const question = parseInput(accessSchema, access, "cluster.can");
    return source.can(lookup, question, call).catch(failWith("cannot ask what the user may do"));
  }

  const cluster: unknown = { get, list, can };
  if (!hasShape<Cluster>(cluster)) throw new Error("the cluster is not a map");
  return cluster;
}

function failWith(failure: string) {
  return (error: unknown): never => {
    throw new InputError(`${failure}: ${messageOf(error)}`);
  };
}

function hasLabels(labels: Record<string, string>): (object: JsonObject) => boolean {
  const wanted = Object.entries(labels);
  return (object) => wanted.every(([key, value]) => valueAt(object, "metadata", "labels", key) === value);
}

const decodedObjects = new WeakMap<object, WeakMap<JsonObject, JsonObject>>();

/** Each object is decoded once, however many reviews read it. */
function decoded(object: JsonObject, { decode }: DeclaredLookup): JsonObject {
  if (!decode) return object;
  const known = decodedObjects.get(decode) ?? new WeakMap<JsonObject, JsonObject>();
  let result = known.get(object);
  if (!result) {
    result = copyObject(decode(object));
    freeze(result);
    decodedObjects.set(decode, known.set(object, result));
  }
  return result;
}
