// Counts as Kubernetes' disruption controller does when every replica is healthy.
import { type Cluster, matchesSelector, type ObjectOf, violation } from "faas-admit";

export const KINDS = ["Deployment", "StatefulSet"] as const;

type Budget = ObjectOf<"PodDisruptionBudget">;

interface Workload {
  kind: string;
  name: string | undefined;
  labels: Record<string, string> | undefined;
  replicas: number;
}

export async function workloadsIn(cluster: Cluster, namespace: string): Promise<Workload[]> {
  const lists = KINDS.map(async (kind) =>
    (await cluster.list(kind, { namespace })).map(({ metadata: { name }, spec }) => ({
      kind,
      name,
      labels: spec?.template?.metadata?.labels,
      replicas: spec?.replicas ?? 1,
    })),
  );
  return (await Promise.all(lists)).flat();
}

export function replicasUnder({ spec }: Budget, workloads: Workload[]): number {
  return workloads.reduce(
    (sum, { labels, replicas }) => sum + (matchesSelector(spec?.selector, labels) ? replicas : 0),
    0,
  );
}

/** The field that lets no Pod be evicted. With no replicas yet, it is one that would do so for any number of them. */
export function blockingField({ spec }: Budget, replicas: number): "maxUnavailable" | "minAvailable" | undefined {
  if (!spec?.selector) return undefined;
  const { maxUnavailable, minAvailable } = spec;
  // A budget with neither field also allows no eviction.
  if (minAvailable === undefined)
    return Number.parseInt(String(maxUnavailable ?? 0), 10) === 0 ? "maxUnavailable" : undefined;
  const isPercentage = typeof minAvailable === "string";
  const amount = Number.parseInt(String(minAvailable), 10);
  if (replicas === 0) return isPercentage && amount >= 100 ? "minAvailable" : undefined;
  return (isPercentage ? Math.ceil((amount * replicas) / 100) : amount) >= replicas ? "minAvailable" : undefined;
}

/** A violation for each budget that blocks with the workload as it will be, and did not as it was. */
export async function workloadViolations(cluster: Cluster, namespace: string, after?: Workload, before?: Workload) {
  if (!after || after.replicas === 0) return [];
  const all = await cluster.list("PodDisruptionBudget", { namespace });
  const budgets = all.filter(({ spec }) => matchesSelector(spec?.selector, after.labels));
  if (budgets.length === 0) return [];
  const others = (await workloadsIn(cluster, namespace)).filter(
    ({ kind, name }) => kind !== after.kind || name !== after.name,
  );

  function blocks(budget: Budget, workload: Workload | undefined): boolean {
    const replicas = replicasUnder(budget, workload ? [...others, workload] : others);
    return replicas > 0 && blockingField(budget, replicas) !== undefined;
  }

  return budgets
    .filter((budget) => blocks(budget, after) && !blocks(budget, before))
    .map((budget) => {
      const change = `change the PodDisruptionBudget ${JSON.stringify(budget.metadata.name)}, which would let no Pod be evicted`;
      const fix = blockingField(budget, 0) ? change : `add replicas, or ${change}`;
      return violation({ field: "spec.replicas", found: after.replicas, fix });
    });
}
