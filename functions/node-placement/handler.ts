import { type PodReview, type Toleration, validatePods, violation } from "faas-admit";
import * as z from "zod";
import { type Reserved, reservedLabelSchema, reservedTaintSchema } from "./reserved.ts";

const settings = z.object({
  taints: z
    .array(reservedTaintSchema)
    .prefault(["node-role.kubernetes.io/control-plane:NoSchedule", "node-role.kubernetes.io/master:NoSchedule"])
    .describe("The reserved taints, each as `KEY[=VALUE][:EFFECT]`"),
  nodeLabels: z.array(reservedLabelSchema).prefault([]).describe("The labels of reserved nodes, each as `KEY[=VALUE]`"),
});

const options = {
  summary: "Denies a pod that tolerates a reserved taint, or chooses a reserved node.",
  checks: ["tolerations", "nodeName", "nodeSelector", "nodeAffinity"],
  settings,
};

function tolerates({ key, operator, value, effect }: Toleration, taint: Reserved): boolean {
  if (effect && taint.effect && effect !== taint.effect) return false;
  if (!key) return operator === "Exists";
  const isEqual = (operator || "Equal") === "Equal";
  return key === taint.key && (!isEqual || taint.value === undefined || taint.value === (value ?? ""));
}

function* tolerations({ spec, pathTo }: PodReview, taints: Reserved[]) {
  for (const [index, toleration] of (spec.tolerations ?? []).entries()) {
    const taint = taints.find((reserved) => tolerates(toleration, reserved));
    if (!taint) continue;
    const fix = toleration.key ? "remove this toleration" : `name a key, since this also tolerates ${taint.key}`;
    yield violation({
      field: pathTo(`spec.tolerations[${index}].key`),
      found: toleration.key,
      fix,
      check: "tolerations",
    });
  }
}

/** A Pod with a nodeName skips the scheduler, which is what enforces a NoSchedule taint. */
function* nodeName(review: PodReview) {
  const { spec, oldPod, kind, annotations, object, pathTo } = review;
  if (!spec.nodeName) return;
  // The API server clears the status of a new Pod, so only one that is stored already has conditions.
  const isPlaced = () => oldPod || ("status" in object && Object(object.status).conditions?.length > 0);
  if (kind === "Pod" && (isPlaced() || "kubernetes.io/config.mirror" in annotations)) return;
  const fix = "remove it, and let the scheduler choose the node";
  yield violation({ field: pathTo("spec.nodeName"), found: spec.nodeName, fix, check: "nodeName" });
}

function* chosenLabels({ spec, pathTo }: PodReview, labels: Reserved[]) {
  const fix = "remove it, since those nodes are reserved";
  for (const { key, value } of labels) {
    const found = Object.entries(spec.nodeSelector ?? {}).find(([name]) => name === key)?.[1];
    if (found === undefined || (value ?? found) !== found) continue;
    yield violation({ field: pathTo(`spec.nodeSelector["${key}"]`), found, fix, check: "nodeSelector" });
  }

  const affinity = spec.affinity?.nodeAffinity;
  const [required, preferred] = [
    "requiredDuringSchedulingIgnoredDuringExecution",
    "preferredDuringSchedulingIgnoredDuringExecution",
  ] as const;
  const terms = [
    ...(affinity?.[required]?.nodeSelectorTerms ?? []).map((term, at) => ({
      term,
      path: `${required}.nodeSelectorTerms[${at}]`,
    })),
    ...(affinity?.[preferred] ?? []).map(({ preference }, at) => ({
      term: preference,
      path: `${preferred}[${at}].preference`,
    })),
  ];
  for (const { term, path } of terms) {
    for (const [index, { key, operator, values }] of (term?.matchExpressions ?? []).entries()) {
      if (operator === "NotIn" || operator === "DoesNotExist") continue;
      const chooses = ({ value }: Reserved) => operator !== "In" || value === undefined || values?.includes(value);
      if (!labels.some((label) => label.key === key && chooses(label))) continue;
      const field = pathTo(`spec.affinity.nodeAffinity.${path}.matchExpressions[${index}].key`);
      yield violation({ field, found: key, fix, check: "nodeAffinity" });
    }
  }
}

export default validatePods(options, (review) => [
  ...tolerations(review, review.settings.taints),
  ...nodeName(review),
  ...chosenLabels(review, review.settings.nodeLabels),
]);
