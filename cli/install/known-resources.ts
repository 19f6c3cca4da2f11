// Stands in for discovery when the webhooks are printed with no cluster.
import {
  type ApiResource,
  BUILT_IN_KINDS,
  type KindInfo,
  type Operation,
  SUBRESOURCES,
  usualOperation,
} from "#protocol";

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
function withSubresources({ group, kind, resource }: KindInfo, subresources: string[]): ApiResource[] {
  return ["", "status", ...subresources].map((subresource) => ({
    group,
    kind,
    resource,
    subresource,
    operations: subresource === "" ? WRITES : [usualOperation(subresource)],
  }));
}
