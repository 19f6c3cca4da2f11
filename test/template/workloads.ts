// Small workloads of every kind, for tests of pod policies.
export const GROUPS = {
  Pod: "v1",
  ReplicationController: "v1",
  Deployment: "apps/v1",
  ReplicaSet: "apps/v1",
  StatefulSet: "apps/v1",
  DaemonSet: "apps/v1",
  Job: "batch/v1",
  CronJob: "batch/v1",
};
export type Kind = keyof typeof GROUPS;
export const TEMPLATE_KINDS = Object.keys(GROUPS).slice(1) as Kind[];

export const OWNED = { ownerReferences: [{ apiVersion: "apps/v1", kind: "Deployment", name: "a", controller: true }] };

export function pod(spec: object = {}, metadata: object = {}) {
  return {
    apiVersion: "v1",
    kind: "Pod",
    metadata: { name: "web", ...metadata },
    spec: { containers: [{ name: "web", image: "web:1" }], ...spec },
  };
}

export function workload(kind: Kind, { metadata: podMetadata, spec } = pod(), metadata: object = {}, fields = {}) {
  const { name: _name, ...templateMetadata } = podMetadata;
  const template = { metadata: templateMetadata, spec };
  return {
    apiVersion: GROUPS[kind],
    kind,
    metadata: { name: "web", ...metadata },
    spec: kind === "CronJob" ? { jobTemplate: { spec: { template } }, ...fields } : { template, ...fields },
  };
}

export function podPath(kind: Kind): string {
  return kind === "CronJob" ? "spec.jobTemplate.spec.template" : "spec.template";
}
