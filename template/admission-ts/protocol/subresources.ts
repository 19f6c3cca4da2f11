// The subresources of the built-in kinds. `status` is left out, because nearly every kind has it.
import type { Operation } from "./admission.ts";

export interface Subresource {
  subresource: string;
  /** The one operation that admission sees. */
  operation: Operation;
  /** The built-in kinds that have this subresource, the most usual one first. */
  parents: readonly [string, ...string[]];
  /** The kind of the request's object, if it is not the parent's kind. */
  carries?: { group: string; version: string; kind: string };
}

function carrying(kind: string, group = "") {
  return { group, version: "v1", kind };
}

export const SUBRESOURCES: readonly Subresource[] = [
  { subresource: "approval", operation: "UPDATE", parents: ["CertificateSigningRequest"] },
  { subresource: "attach", operation: "CONNECT", parents: ["Pod"], carries: carrying("PodAttachOptions") },
  { subresource: "binding", operation: "CREATE", parents: ["Pod"], carries: carrying("Binding") },
  { subresource: "ephemeralcontainers", operation: "UPDATE", parents: ["Pod"] },
  { subresource: "eviction", operation: "CREATE", parents: ["Pod"], carries: carrying("Eviction", "policy") },
  { subresource: "exec", operation: "CONNECT", parents: ["Pod"], carries: carrying("PodExecOptions") },
  { subresource: "finalize", operation: "UPDATE", parents: ["Namespace"] },
  { subresource: "portforward", operation: "CONNECT", parents: ["Pod"], carries: carrying("PodPortForwardOptions") },
  // Each parent has its own kind here: PodProxyOptions, NodeProxyOptions and ServiceProxyOptions.
  { subresource: "proxy", operation: "CONNECT", parents: ["Pod", "Node", "Service"] },
  { subresource: "resize", operation: "UPDATE", parents: ["Pod"] },
  {
    subresource: "scale",
    operation: "UPDATE",
    parents: ["Deployment", "ReplicaSet", "ReplicationController", "StatefulSet"],
    carries: carrying("Scale", "autoscaling"),
  },
  {
    subresource: "token",
    operation: "CREATE",
    parents: ["ServiceAccount"],
    carries: carrying("TokenRequest", "authentication.k8s.io"),
  },
];

/** The kinds that are sent to a subresource of another kind, and that a policy can name. */
export const SUBRESOURCE_KINDS = SUBRESOURCES.flatMap(({ subresource, operation, carries }) =>
  carries ? [{ ...carries, subresource, operation }] : [],
);

/** A request to one of these carries the whole Pod, and changes what it runs or how much it may use. */
export const POD_CHANGING_SUBRESOURCES: readonly string[] = ["ephemeralcontainers", "resize"];

/** The ways to change a running Pod or to get inside it. A route for Pods covers these without naming them. */
export const IMPLIED_POD_SUBRESOURCES: readonly string[] = [
  ...POD_CHANGING_SUBRESOURCES,
  "exec",
  "attach",
  "portforward",
];

export function subresourceNamed(name: string | undefined): Subresource | undefined {
  return SUBRESOURCES.find(({ subresource }) => subresource === name);
}

/** The operation that writes to a subresource. With no subresource, it is CREATE. */
export function usualOperation(subresource: string | undefined): Operation {
  return subresource ? (subresourceNamed(subresource)?.operation ?? "UPDATE") : "CREATE";
}
