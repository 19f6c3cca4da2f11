import { matchesSelector, type ObjectOf, validatePods } from "faas-admit";
import * as z from "zod";

const DIRECTIONS = ["Ingress", "Egress"] as const;
type Direction = (typeof DIRECTIONS)[number];

const settings = z.object({
  directions: z
    .array(z.enum(DIRECTIONS))
    .min(1, "expected at least one direction")
    .default(["Ingress"])
    .describe("The traffic that must be restricted"),
});

const options = {
  summary: "Denies a workload whose Pods no NetworkPolicy selects.",
  checks: DIRECTIONS,
  settings,
  lookups: ["NetworkPolicy"],
} as const;

function covers({ spec }: ObjectOf<"NetworkPolicy">, direction: Direction): boolean {
  if (spec?.policyTypes?.length) return spec.policyTypes.includes(direction);
  return direction === "Ingress" || Boolean(spec?.egress?.length);
}

function allowsAll({ spec }: ObjectOf<"NetworkPolicy">, direction: Direction): boolean {
  const rules =
    direction === "Ingress"
      ? spec?.ingress?.map(({ from, ports }) => ({ peers: from, ports }))
      : spec?.egress?.map(({ to, ports }) => ({ peers: to, ports }));
  return (rules ?? []).some(
    ({ peers, ports }) =>
      !ports?.length &&
      (!peers?.length || peers.some(({ ipBlock }) => ipBlock?.cidr?.endsWith("/0") && !ipBlock.except?.length)),
  );
}

export default validatePods(options, async ({ labels: written, kind, name, namespace, pathTo, cluster, settings }) => {
  // The API server adds these to a Job's template, so a manifest does not have them.
  const labels = kind === "Job" ? { "job-name": name, "batch.kubernetes.io/job-name": name, ...written } : written;
  const all = await cluster.list("NetworkPolicy", { namespace });
  const selecting = all.filter(({ spec }) => matchesSelector(spec?.podSelector ?? {}, labels));
  const field = pathTo("metadata.labels");

  return settings.directions.map((check) => {
    const policies = selecting.filter((policy) => covers(policy, check));
    // Policies add up, so one that allows everything cancels the others.
    const open = policies.find((policy) => allowsAll(policy, check));
    if (policies.length > 0 && !open) return undefined;
    const message = open
      ? `found that the NetworkPolicy ${JSON.stringify(open.metadata.name)} allows all ${check} traffic for these labels, narrow its rules`
      : `found no NetworkPolicy for ${check} that selects these labels, create one first`;
    return { field, check, message: `${field}: ${message}` };
  });
});
