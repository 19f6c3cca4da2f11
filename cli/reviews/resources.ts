// What a cluster's discovery would say about a kind, worked out with no cluster.
import * as z from "zod";
import type { JsonObject } from "../../template/admission-ts/protocol/json.ts";
import { BUILT_IN_KINDS, type BuiltInKind, pluralOf } from "../../template/admission-ts/protocol/kinds.ts";

export type Resource = BuiltInKind;

export interface GroupVersionKind {
  group: string;
  version: string;
  kind: string;
}

export function kindOf({ apiVersion, kind }: JsonObject): GroupVersionKind {
  const [version = "", group = ""] = String(apiVersion).split("/").reverse();
  return { group, version, kind: String(kind) };
}

export function apiVersionOf({ group, version }: GroupVersionKind): string {
  return group === "" ? version : `${group}/${version}`;
}

/** A kind that is neither built in nor among `known` is taken to be namespaced, with the usual plural. */
export function resourceOf({ group, kind }: GroupVersionKind, known: readonly Resource[] = []): Resource {
  const matches = (resource: Resource) => resource.kind === kind && resource.group === group;
  const guess = { group, kind, resource: pluralOf(kind), namespaced: true };
  return known.find(matches) ?? BUILT_IN_KINDS.find(matches) ?? guess;
}

const definitionSchema = z.object({
  group: z.string(),
  scope: z.string().optional(),
  names: z.object({ kind: z.string(), plural: z.string() }),
});

/** The custom kinds that the CustomResourceDefinitions among `objects` define. */
export function resourcesDefinedBy(objects: JsonObject[]): Resource[] {
  return objects.flatMap((object) => {
    const spec = object.kind === "CustomResourceDefinition" ? definitionSchema.safeParse(object.spec).data : undefined;
    if (spec === undefined) return [];
    const { group, names, scope } = spec;
    return { group, kind: names.kind, resource: names.plural, namespaced: scope !== "Cluster" };
  });
}
