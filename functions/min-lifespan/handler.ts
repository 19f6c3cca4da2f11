// Nodes are tainted with the days that they have left. This lets a Pod onto those that will last as long as it asks.
import { labelKeySchema, mutatePods, type Toleration, violation } from "faas-admit";
import * as z from "zod";

const settings = z.object({
  label: labelKeySchema.default("acme.com/lifespan-requested").describe("The Pod's label"),
  taint: labelKeySchema.default("acme.com/lifespan-remaining").describe("The key of the nodes' taint"),
  maxDays: z.int().min(0).max(1000).default(14).describe("The longest that a node lives, up to 1,000"),
});

const effect = "NoSchedule";

function tolerationsFor(days: string | undefined, { taint: key, maxDays }: z.output<typeof settings>): Toleration[] {
  if (!days) return [{ key, operator: "Exists", effect }];
  const length = Math.max(0, maxDays - Number(days) + 1);
  return Array.from({ length }, (_, index) => ({ key, operator: "Equal", value: String(maxDays - index), effect }));
}

function identityOf({ key, operator, value, effect, tolerationSeconds }: Toleration): string {
  return [key, operator, value, effect, tolerationSeconds].join();
}

const summary = "Adds tolerations for the nodes that will last as long as a Pod asks.";

export default mutatePods({ summary, settings, kinds: ["Pod"] }, ({ labels, spec, oldPod, settings }) => {
  const days = labels[settings.label];
  if (days && !/^\d+$/.test(days) && days !== oldPod?.labels[settings.label]) {
    const field = `metadata.labels["${settings.label}"]`;
    return violation({ field, found: days, fix: "set it to an integer, the days that the Pod needs" });
  }

  // A stored Pod may lose no toleration, so it gets back those that it has, whatever its label says now.
  const wanted = oldPod
    ? (oldPod.spec.tolerations ?? []).filter((stored) => stored.key === settings.taint && stored.effect === effect)
    : tolerationsFor(days, settings);
  const present = new Set(spec.tolerations?.map(identityOf));
  for (const toleration of wanted) {
    if (!present.has(identityOf(toleration))) (spec.tolerations ??= []).push(toleration);
  }
});
