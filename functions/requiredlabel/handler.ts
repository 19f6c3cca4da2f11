// For a workload it reads the pod template, whose labels the Pods will get.
import { type ObjectMeta, validateAny, validatePods } from "faas-admit";
import * as z from "zod";

const RECOMMENDED = ["name", "instance", "version", "component", "part-of", "managed-by"];

const settings = z.object({
  labels: z
    .array(z.string().min(1, "expected a label's key"))
    .default(RECOMMENDED.map((name) => `app.kubernetes.io/${name}`))
    .describe("The keys to require"),
  skipAnnotation: z
    .string()
    .default("faas-admit/validate")
    .describe(
      "The check is skipped if this annotation is `n`, `no`, `false` or `off`. Set this to empty to forbid skipping",
    ),
});
type Settings = z.output<typeof settings>;

function missingLabels(metadata: ObjectMeta, { labels, skipAnnotation }: Settings): string[] {
  const isSkipped = skipAnnotation !== "" && /^(n|no|false|off)$/i.test(metadata.annotations?.[skipAnnotation] ?? "");
  return isSkipped ? [] : labels.filter((key) => !Object.hasOwn(metadata.labels ?? {}, key));
}

function violationFor(field: string, missing: string[]) {
  if (missing.length === 0) return undefined;
  return { field, message: `${field}: add the missing label${missing.length > 1 ? "s" : ""} ${missing.join(", ")}` };
}

const summary = "Denies an object that lacks labels.";

export default [
  validatePods({ summary, settings }, ({ labels, annotations, settings, pathTo }) =>
    violationFor(pathTo("metadata.labels"), missingLabels({ labels, annotations }, settings)),
  ),

  validateAny({ settings }, (review) => {
    if (review.isWorkload) return;
    const { object, oldObject, settings } = review;
    const missing = missingLabels(object.metadata, settings);
    // An object older than the rule can still be edited, as long as it loses no label.
    const missingBefore = oldObject ? missingLabels(oldObject.metadata, settings) : [];
    if (missing.some((key) => !missingBefore.includes(key))) return violationFor("metadata.labels", missing);
  }),
];
