// What a cluster's discovery would say about a kind, worked out with no cluster.
import * as z from "zod";
import { BUILT_IN_KINDS, describeValue, type JsonObject, type KindInfo, pluralOf } from "#protocol";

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

/** A kind that is neither built in nor among `known` is assumed to be namespaced and to have the usual plural. */
export function resourceOf({ group, kind }: GroupVersionKind, known: readonly KindInfo[] = []): KindInfo {
  const matches = (resource: KindInfo) => resource.kind === kind && resource.group === group;
  const guess = { group, kind, resource: pluralOf(kind), namespaced: true };
  return known.find(matches) ?? BUILT_IN_KINDS.find(matches) ?? guess;
}

/** Warns about a kind that is not built in and cannot be custom. It is probably misspelt, so policies would skip it. */
export function warningAboutKind(named: GroupVersionKind): string | undefined {
  const { group, kind } = named;
  const inGroup = BUILT_IN_KINDS.filter((known) => known.group === group);
  // The group of a custom kind has a dot in it.
  if (inGroup.some((known) => known.kind === kind) || (inGroup.length === 0 && group.includes("."))) return undefined;
  const meant = BUILT_IN_KINDS.find((known) => known.kind.toLowerCase() === kind.toLowerCase());
  const expected = meant ? `${meant.kind} of the ${meant.group || "core"} group` : "a built-in or a custom kind";
  return `found the kind ${kind} of ${describeValue(apiVersionOf(named))}, expected ${expected}`;
}

const definitionSchema = z.object({
  group: z.string(),
  scope: z.string().optional(),
  names: z.object({ kind: z.string(), plural: z.string() }),
});

/** The custom kinds that the CustomResourceDefinitions among `objects` define. */
export function resourcesDefinedBy(objects: JsonObject[]): KindInfo[] {
  return objects.flatMap((object) => {
    const spec = object.kind === "CustomResourceDefinition" ? definitionSchema.safeParse(object.spec).data : undefined;
    if (spec === undefined) return [];
    const { group, names, scope } = spec;
    return { group, kind: names.kind, resource: names.plural, namespaced: scope !== "Cluster" };
  });
}
