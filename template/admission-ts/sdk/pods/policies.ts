// Policies about pods, wherever they are: in a Pod, or in a workload's template.
import * as z from "zod";
import type { AdmissionPhase } from "../../protocol/headers.ts";
import { WORKLOAD_GROUPS, WORKLOAD_KINDS, type WorkloadKind } from "../../protocol/kinds.ts";
import {
  definePolicy,
  isFunction,
  optionsSchema,
  type Policy,
  type PolicyArguments,
  type PolicyOptions,
  readArguments,
} from "../policy.ts";
import type { Handler } from "../review.ts";
import { evaluatePod } from "./evaluate.ts";
import type { PodReview } from "./review.ts";

export interface PodOptions<Settings = unknown, State = unknown> extends PolicyOptions<Settings, State> {
  operations?: readonly ("CREATE" | "UPDATE" | "DELETE")[];
  /**
   * By default: Pods, every built-in kind with a pod template, and the custom workloads that a route names. If the list
   * leaves out "Pod", a workload that a controller owns is denied like any other.
   */
  kinds?: readonly WorkloadKind[];
  /** @deprecated It has no effect. An UPDATE of a Pod's labels or annotations is denied only for a new violation. */
  reads?: Partial<Record<"labels" | "annotations", (key: string, settings: NoInfer<Settings>) => boolean>>;
}

type PodHandler<Settings, State> = Handler<PodReview<Settings, State>>;
type PodArguments<Settings, State> = PolicyArguments<PodOptions<Settings, State>, PodHandler<Settings, State>>;

const keyTest = z.custom(isFunction, "expected a function").optional();
const podOptionsSchema = optionsSchema.extend({
  operations: z
    .array(z.enum(["CREATE", "UPDATE", "DELETE"]))
    .min(1, "expected at least one operation")
    .optional(),
  kinds: z.array(z.enum(WORKLOAD_KINDS)).min(1, "expected at least one kind").optional(),
  reads: z.strictObject({ labels: keyTest, annotations: keyTest }).optional(),
});

/**
 * Validates Pods and the pod templates of workloads. What already runs is not denied until it changes.
 *
 * @example
 * export default validatePods(({ containers }) =>
 *   containers
 *     .filter((container) => container.securityContext?.privileged)
 *     .map((container) => `${container.fieldPath}: "${container.name}" must not be privileged`),
 * );
 */
export function validatePods<Settings, State>(...given: PodArguments<Settings, State>): Policy {
  return podPolicy("validate", given);
}

/**
 * Edits Pods and the pod templates of workloads, when Kubernetes accepts an edit to them. It may also deny, as a validator does.
 *
 * @example
 * export default mutatePods(({ spec, labels, namespace }) => {
 *   spec.automountServiceAccountToken ??= false;
 *   labels.team ??= namespace;
 * });
 */
export function mutatePods<Settings, State>(...given: PodArguments<Settings, State>): Policy {
  return podPolicy("mutate", given);
}

function podPolicy<Settings, State>(phase: AdmissionPhase, given: PodArguments<Settings, State>): Policy {
  const { options, handler } = readArguments(given, podOptionsSchema);
  const { kinds, operations } = options;
  const scope = { coversCreate: operations?.includes("CREATE") ?? true, coversPods: kinds?.includes("Pod") ?? true };
  return definePolicy<Settings, State>({
    ...options,
    phase,
    form: "pods",
    kinds: kinds?.map((kind) => ({ group: WORKLOAD_GROUPS[kind], kind })),
    evaluate: (call) => evaluatePod({ phase, handler, ...scope }, call),
  });
}
