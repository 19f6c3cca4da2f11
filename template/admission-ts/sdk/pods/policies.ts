// Policies about pods, wherever they are: in a Pod, or in a workload's template.
import * as z from "zod";
import type { AdmissionPhase } from "../../protocol/headers.ts";
import { equalJson } from "../../protocol/json.ts";
import { WORKLOAD_KINDS } from "../../protocol/kinds.ts";
import type { ReadWatch } from "../changes.ts";
import { copyAsJson } from "../draft.ts";
import {
  type Decision,
  definePolicy,
  isFunction,
  optionsSchema,
  type Policy,
  type PolicyArguments,
  type PolicyCall,
  type PolicyOptions,
  readArguments,
} from "../policy.ts";
import { allowed, asWarning, type Handler, runHandler } from "../review.ts";
import { subjectOf } from "../subject.ts";
import { type AnyObject, hasShape } from "../wire.ts";
import { permittedEdits } from "./edits.ts";
import { type Pod, PodParts, type PodReview } from "./review.ts";
import { type Reads, watchChanges } from "./updates.ts";
import { changesPod, isOwned, podIn, type Workload, type WorkloadKind, workloadOf } from "./workloads.ts";

export interface PodOptions<Settings = unknown, State = unknown> extends PolicyOptions<Settings, State> {
  operations?: readonly ("CREATE" | "UPDATE" | "DELETE")[];
  /** By default, Pods and every kind with a pod template. Without "Pod", an owned workload is denied like any other. */
  kinds?: readonly WorkloadKind[];
  /**
   * A Pod's UPDATE is judged only if the handler reads a field that changed. This narrows that to some keys.
   *
   * @example
   * reads: { labels: (key) => key === "team" }
   */
  reads?: Reads<NoInfer<Settings>>;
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
 * Judges Pods and the pod templates of workloads. What already runs is not judged again until it changes.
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
 * Edits Pods and the pod templates of workloads, when they can take it. It may also deny, as a validator does.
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
  const kinds: readonly string[] = options.kinds ?? WORKLOAD_KINDS;
  return definePolicy<Settings, State>({
    ...options,
    phase,
    appliesTo: (request) => kinds.includes(request.kind.kind) && changesPod(request),
    evaluate: (call) => evaluatePod(phase, call, handler, options),
  });
}

async function evaluatePod<Settings, State>(
  phase: AdmissionPhase,
  call: PolicyCall<Settings, State>,
  handler: PodHandler<Settings, State>,
  { reads = {}, kinds = WORKLOAD_KINDS }: PodOptions<Settings, State>,
): Promise<Decision> {
  const { request } = call;
  const workload = workloadOf(request);
  const { sent, object, oldObject, placeholders } = subjectOf<AnyObject>(request, phase);
  const pod = workload && podOf(workload, object);
  // A workload with no template runs nothing, and the API server has better words for it than we do.
  if (!workload || !pod) return allowed();

  const stored = request.operation === "UPDATE" ? request.oldObject : undefined;
  let changes: ReadWatch | undefined;
  if (stored && workload.podPath.length === 0) {
    changes = watchChanges(pod, { before: stored, after: sent }, reads, call.settings);
    if (!changes) return allowed();
  } else if (stored && equalJson(podIn(workload, stored), podIn(workload, sent))) {
    return allowed();
  }

  const parts = new PodParts(pod, workload.podPath, placeholders);
  const storedPod = podOf(workload, oldObject);
  const given = { object, oldObject, oldPod: storedPod && new PodParts(storedPod, workload.podPath, placeholders) };
  let verdict = await runHandler(call, (review) => handler(Object.assign(parts, review, given)));
  if (changes?.wasRead === false) verdict = allowed();
  placeholders.remove();
  // Nobody would see a controller's denial. But anyone can forge an owner, so this needs its Pods to be judged.
  if (request.operation !== "DELETE" && kinds.includes("Pod") && isOwned(workload, sent)) {
    verdict = { reasons: [], warnings: [...verdict.warnings, ...verdict.reasons.map(asWarning)] };
  }
  if (phase === "validate") return verdict;
  return { ...verdict, object: permittedEdits(workload, request, sent, copyAsJson(object)) };
}

function podOf({ podPath }: Workload, object: AnyObject | undefined): Pod | undefined {
  const pod = podPath.reduce<unknown>((parent, key) => Reflect.get(Object(parent), key), object);
  return hasShape<Pod>(pod) ? pod : undefined;
}
