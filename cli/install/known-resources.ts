// Stands in for discovery when the webhooks are printed with no cluster.
import { type ApiResource, BUILT_IN_KINDS, type KindInfo, type Operation } from "#protocol";
import { usualOperation } from "../reviews/subresources.ts";

/** Besides `status`. A rule for a subresource that does not exist matches nothing, and does no harm. */
const SUBRESOURCES = new Map([
  ["Pod", ["attach", "binding", "ephemeralcontainers", "eviction", "exec", "portforward", "proxy", "resize"]],
  ["Deployment", ["scale"]],
  ["ReplicaSet", ["scale"]],
  ["ReplicationController", ["scale"]],
  ["StatefulSet", ["scale"]],
  ["Namespace", ["finalize"]],
  ["Node", ["proxy"]],
  ["Service", ["proxy"]],
  ["ServiceAccount", ["token"]],
  ["CertificateSigningRequest", ["approval"]],
]);

const WRITES: Operation[] = ["CREATE", "UPDATE", "DELETE"];

export function knownResources(customKinds: KindInfo[]): ApiResource[] {
  return [
    ...BUILT_IN_KINDS.flatMap((kind) => withSubresources(kind, SUBRESOURCES.get(kind.kind) ?? [])),
    ...customKinds.flatMap((kind) => withSubresources(kind, ["scale"])),
  ];
}

function withSubresources({ group, kind, resource }: KindInfo, subresources: string[]): ApiResource[] {
  return ["", "status", ...subresources].map((subresource) => ({
    group,
    kind,
    resource,
    subresource,
    operations: subresource === "" ? WRITES : [usualOperation(subresource)],
  }));
}
