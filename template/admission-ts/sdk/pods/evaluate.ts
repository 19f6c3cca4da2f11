// Runs a pod policy's handler, under the rules for updates and for owned workloads.
import type { AdmissionPhase } from "../../protocol/headers.ts";
import { asWarning } from "../../protocol/text.ts";
import { violationText } from "../../protocol/violation.ts";
import { Exemptions } from "../exemptions.ts";
import type { Decision, PolicyCall } from "../policy.ts";
import { decisionOnStored, newViolations } from "../ratchet.ts";
import { allowed, type Handler, runHandler } from "../review.ts";
import { Subject, sentObjectOf } from "../subject.ts";
import { type ContainerPositions, removeOurKeys } from "./containers.ts";
import { permittedEdits } from "./edits.ts";
import { containersIn, hideContainers } from "./hide.ts";
import { type PodReview, podAt, podReviewOf } from "./review.ts";
import { podChangeOf, watchReads } from "./updates.ts";
import { isOwned, podIn, type Workload, workloadOf } from "./workloads.ts";

interface PodPolicy<Settings, State> {
  phase: AdmissionPhase;
  handler: Handler<PodReview<Settings, State>>;
  coversCreate: boolean;
  coversPods: boolean;
}

export async function evaluatePod<Settings, State>(
  policy: PodPolicy<Settings, State>,
  call: PolicyCall<Settings, State>,
): Promise<Decision> {
  const { request } = call;
  const sent = sentObjectOf(request);
  const workload = workloadOf(request);
  // A built-in workload with no template runs nothing, and the API server's own error for it is clearer than ours.
  if (!workload || !podIn(workload, sent)) return allowed();
  const change = podChangeOf(workload, request);
  if (change === "none") return allowed();

  const run = call.exemptions ? runWithExemptions : runPodHandler;
  const decision = await run(policy, workload, call, change === "spec");
  // A policy about labels alone must not stop an older Pod from getting a new image or a debug container.
  const excusesOld = change === "metadata" || decision.readsOnlyMetadata;
  if (excusesOld && policy.coversCreate && decision.violations.length > 0) {
    const old = await decisionOnStored(call, "CREATE", (create) => run(policy, workload, create));
    decision.violations = newViolations(decision.violations, old.violations);
  }
  // Nobody would see the denial of a controller's request. Anyone can forge an owner, so this is safe only if the
  // policy also evaluates the workload's Pods.
  if (request.operation !== "DELETE" && policy.coversPods && isOwned(workload, sent)) {
    decision.warnings.push(...decision.violations.splice(0).map((found) => asWarning(violationText(found))));
  }
  if (decision.object) decision.object = permittedEdits(workload, request, sent, decision.object);
  return decision;
}

async function runWithExemptions<Settings, State>(
  policy: PodPolicy<Settings, State>,
  workload: Workload,
  call: PolicyCall<Settings, State>,
  watchesReads = false,
): ReturnType<typeof runPodHandler> {
  const { exemptions = new Exemptions([]) } = call;
  const sent = sentObjectOf(call.request);
  const { request, positions, restore } = hideContainers(call.request, sent, workload, exemptions);
  const decision = await runPodHandler(policy, workload, { ...call, request }, watchesReads, positions);
  const violations = exemptions.filter(decision.violations, containersIn(sent, workload));
  return { ...decision, violations, object: decision.object && restore(decision.object) };
}

async function runPodHandler<Settings, State>(
  { phase, handler }: PodPolicy<Settings, State>,
  workload: Workload,
  call: PolicyCall<Settings, State>,
  watchesReads = false,
  positions?: ContainerPositions,
): Promise<Decision & { readsOnlyMetadata: boolean }> {
  const { request } = call;
  const subject = new Subject(request, phase);
  const read = watchesReads
    ? watchReads(new Set([subject.object, subject.request.object, subject.oldObject]))
    : undefined;
  const hasStoredPod = podAt(request.oldObject ?? undefined, workload.podPath) !== undefined;
  const { violations, warnings } = await runHandler(call, subject, (review) =>
    handler(podReviewOf(review, subject, workload, hasStoredPod, positions)),
  );
  const readsOnlyMetadata = read?.has("metadata") === true && !read.has("spec");
  if (phase === "validate") return { violations, warnings, readsOnlyMetadata };
  removeOurKeys(subject.mapAt([...workload.podPath, "spec"]));
  return { violations, warnings, readsOnlyMetadata, object: subject.edited() };
}
