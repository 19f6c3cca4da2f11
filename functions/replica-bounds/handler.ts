import { isOwnedWorkload, validate, violation } from "faas-admit";
import * as z from "zod";

const settings = z
  .object({
    min: z.int().min(0).default(2).describe("The fewest replicas"),
    max: z.int().min(0).optional().describe("The most replicas. By default, there is no maximum"),
  })
  .refine(({ min, max = min }) => min <= max, { path: ["max"], error: "expected at least min" });
type Settings = z.output<typeof settings>;

const options = { summary: "Denies too few or too many replicas.", checks: ["min", "max"], settings };

/** A count that is outside the bounds already may stay, or move toward them. */
function outOfBounds(field: string, found: number, old: number | undefined, { min, max }: Settings, hint = "") {
  if (found < Math.min(min, old ?? min))
    return violation({ field, found, fix: `use at least ${min}${hint}`, check: "min" });
  if (max !== undefined && found > Math.max(max, old ?? max))
    return violation({ field, found, fix: `use at most ${max}`, check: "max" });
}

const UNSET_HINT = ". Unset means 1: if an autoscaler sets it, exempt this workload from the check min";

export default [
  ...(["Deployment", "StatefulSet", "ReplicaSet", "ReplicationController"] as const).map((kind) =>
    validate(kind, options, ({ object, oldObject, request, settings }) => {
      // A Deployment moves replicas between its ReplicaSets one at a time.
      if (kind === "ReplicaSet" && isOwnedWorkload(request)) return;
      const replicas = object.spec?.replicas ?? 1;
      const old = oldObject && (oldObject.spec?.replicas ?? 1);
      return outOfBounds("spec.replicas", replicas, old, settings, replicas === 1 ? UNSET_HINT : "");
    }),
  ),

  validate("Scale", options, ({ object, oldObject, request, settings }) => {
    // A custom kind can be scaled too, but this policy does not see it when it is created.
    if (request.resource?.group && request.resource.group !== "apps") return;
    // A Scale leaves out a 0.
    return outOfBounds(
      "spec.replicas",
      object.spec?.replicas ?? 0,
      oldObject && (oldObject.spec?.replicas ?? 0),
      settings,
    );
  }),

  // Otherwise the autoscaler's own requests would be denied later, where nobody sees it.
  validate("HorizontalPodAutoscaler", options, ({ object, oldObject, settings }) =>
    (["minReplicas", "maxReplicas"] as const).map((key) =>
      outOfBounds(`spec.${key}`, object.spec?.[key] ?? 1, oldObject && (oldObject.spec?.[key] ?? 1), settings),
    ),
  ),
];
