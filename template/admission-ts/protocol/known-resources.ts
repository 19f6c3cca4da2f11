// Stands in for discovery where there is no cluster to ask.
import type { Operation } from "./admission.ts";
import type { ApiResource } from "./api-resources.ts";
import { BUILT_IN_KINDS, type KindInfo } from "./kinds.ts";
import { SUBRESOURCES, usualOperation } from "./subresources.ts";

const WRITES: Operation[] = ["CREATE", "UPDATE", "DELETE"];

export function knownResources(customKinds: KindInfo[]): ApiResource[] {
  return [
    ...BUILT_IN_KINDS.flatMap((kind) => withSubresources(kind, subresourcesOf(kind))),
    ...customKinds.flatMap((kind) => withSubresources(kind, ["scale"])),
  ];
}

function subresourcesOf({ kind }: KindInfo): string[] {
  return SUBRESOURCES.filter(({ parents }) => parents.includes(kind)).map(({ subresource }) => subresource);
}

/** Every kind gets `status`. If it has none, the webhook's rule for it matches nothing and does no harm. */
export function withSubresources(
  { group, kind, resource, namespaced }: KindInfo,
  subresources: string[],
): ApiResource[] {
  return ["", "status", ...subresources].map((subresource) => ({
    group,
    kind,
    resource,
    subresource,
    namespaced,
    operations: subresource === "" ? WRITES : [usualOperation(subresource)],
  }));
}
