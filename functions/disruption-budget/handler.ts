import { validate, violation } from "faas-admit";
import { blockingField, KINDS, replicasUnder, workloadsIn, workloadViolations } from "./budgets.ts";

const options = {
  summary: "Denies a PodDisruptionBudget that lets no Pod be evicted, and a workload that makes one so.",
  lookups: ["PodDisruptionBudget", ...KINDS],
} as const;

export default [
  validate("PodDisruptionBudget", options, async ({ object, oldObject, namespace, cluster }) => {
    const workloads = await workloadsIn(cluster, namespace);
    const replicas = replicasUnder(object, workloads);
    const key = blockingField(object, replicas);
    // A budget that blocks already can still be edited.
    if (!key || (oldObject && blockingField(oldObject, replicasUnder(oldObject, workloads)))) return;
    const ofReplicas = replicas > 0 ? ` of the ${replicas} replicas` : " Pod";
    const fix = `let at least one${ofReplicas} be evicted, for example with only maxUnavailable: 1. Otherwise no node can be drained`;
    return violation({ field: `spec.${key}`, found: object.spec?.[key], fix });
  }),

  ...KINDS.map((kind) =>
    validate(kind, options, ({ object, oldObject, name, namespace, cluster }) => {
      const [after, before] = [object, oldObject].map(
        (one) => one && { kind, name, labels: one.spec?.template?.metadata?.labels, replicas: one.spec?.replicas ?? 1 },
      );
      return workloadViolations(cluster, namespace, after, before);
    }),
  ),

  validate("Scale", options, async ({ object, oldObject, name, namespace, request: { resource }, cluster }) => {
    const kind = KINDS.find((one) => resource?.group === "apps" && resource.resource === `${one.toLowerCase()}s`);
    const workload = kind && (await cluster.get(kind, name, namespace));
    if (!workload) return;
    const labels = workload.spec?.template?.metadata?.labels;
    // A Scale leaves out a 0.
    const [after, before] = [object, oldObject].map(
      (one) => one && { kind, name, labels, replicas: one.spec?.replicas ?? 0 },
    );
    return workloadViolations(cluster, namespace, after, before);
  }),
];
