// The built-in Kubernetes kinds, with the facts that routing needs when there is no cluster to ask.
import { type Json, valueAt } from "./json.ts";

const KINDS_BY_GROUP = {
  "": {
    namespaced:
      "Binding ConfigMap Endpoints Event LimitRange PersistentVolumeClaim Pod PodTemplate ReplicationController " +
      "ResourceQuota Secret Service ServiceAccount",
    cluster: "ComponentStatus Namespace Node PersistentVolume",
  },
  "admissionregistration.k8s.io": {
    cluster:
      "MutatingAdmissionPolicy MutatingAdmissionPolicyBinding MutatingWebhookConfiguration " +
      "ValidatingAdmissionPolicy ValidatingAdmissionPolicyBinding ValidatingWebhookConfiguration",
  },
  "apiextensions.k8s.io": { cluster: "CustomResourceDefinition" },
  "apiregistration.k8s.io": { cluster: "APIService" },
  apps: { namespaced: "ControllerRevision DaemonSet Deployment ReplicaSet StatefulSet" },
  "authentication.k8s.io": { cluster: "SelfSubjectReview TokenReview" },
  "authorization.k8s.io": {
    namespaced: "LocalSubjectAccessReview",
    cluster: "SelfSubjectAccessReview SelfSubjectRulesReview SubjectAccessReview",
  },
  autoscaling: { namespaced: "HorizontalPodAutoscaler" },
  batch: { namespaced: "CronJob Job" },
  "certificates.k8s.io": {
    namespaced: "PodCertificateRequest",
    cluster: "CertificateSigningRequest ClusterTrustBundle",
  },
  "coordination.k8s.io": { namespaced: "Lease" },
  "discovery.k8s.io": { namespaced: "EndpointSlice" },
  "events.k8s.io": { namespaced: "Event" },
  "flowcontrol.apiserver.k8s.io": { cluster: "FlowSchema PriorityLevelConfiguration" },
  "networking.k8s.io": { namespaced: "Ingress NetworkPolicy", cluster: "IPAddress IngressClass ServiceCIDR" },
  "node.k8s.io": { cluster: "RuntimeClass" },
  policy: { namespaced: "PodDisruptionBudget" },
  "rbac.authorization.k8s.io": { namespaced: "Role RoleBinding", cluster: "ClusterRole ClusterRoleBinding" },
  "resource.k8s.io": {
    namespaced: "ResourceClaim ResourceClaimTemplate",
    cluster: "DeviceClass DeviceTaintRule ResourceSlice",
  },
  "scheduling.k8s.io": { cluster: "PriorityClass" },
  "storage.k8s.io": {
    namespaced: "CSIStorageCapacity",
    cluster: "CSIDriver CSINode StorageClass VolumeAttachment VolumeAttributesClass",
  },
  "storagemigration.k8s.io": { cluster: "StorageVersionMigration" },
};

export interface KindInfo {
  group: string;
  kind: string;
  resource: string;
  namespaced: boolean;
}

export const BUILT_IN_KINDS: readonly KindInfo[] = Object.entries(KINDS_BY_GROUP).flatMap(([group, scopes]) =>
  Object.entries(scopes).flatMap(([scope, kinds]) =>
    kinds.split(" ").map((kind) => ({ group, kind, resource: pluralOf(kind), namespaced: scope === "namespaced" })),
  ),
);

/** The kinds that hold a pod, each with its group: the Pod itself, and the kinds that have a pod template. */
export const WORKLOAD_GROUPS = {
  Pod: "",
  Deployment: "apps",
  ReplicaSet: "apps",
  ReplicationController: "",
  StatefulSet: "apps",
  DaemonSet: "apps",
  Job: "batch",
  CronJob: "batch",
};
export type WorkloadKind = keyof typeof WORKLOAD_GROUPS;

export const WORKLOAD_KINDS = Object.keys(WORKLOAD_GROUPS).filter(isWorkloadKind);

function isWorkloadKind(kind: string): kind is WorkloadKind {
  return Object.hasOwn(WORKLOAD_GROUPS, kind);
}

export function isBuiltInWorkload({ group, kind }: { group: string; kind: string }): boolean {
  return isWorkloadKind(kind) && WORKLOAD_GROUPS[kind] === group;
}

/** Other things are called `template` too, such as a Secret's or a machine's. Only a pod's has containers. */
export function isPodTemplate(value: Json | undefined): boolean {
  return Array.isArray(valueAt(value, "spec", "containers"));
}

/** The conventional resource name of a kind. A CRD can choose a different one. */
export function pluralOf(kind: string): string {
  const name = kind.toLowerCase();
  if (name === "endpoints") return name;
  if (/(s|x|z|ch|sh)$/.test(name)) return `${name}es`;
  return /[^aeiou]y$/.test(name) ? `${name.slice(0, -1)}ies` : `${name}s`;
}

export function isSecret({ group, kind }: { group: string; kind: string }): boolean {
  return group === "" && kind === "Secret";
}

export function isNamespace({ group, kind }: { group: string; kind: string }): boolean {
  return group === "" && kind === "Namespace";
}
