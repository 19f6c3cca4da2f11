// What a pod policy's handler is given.

import type { V1Toleration } from "@kubernetes/client-node";
import { type JsonObject, valueAt } from "../../protocol/json.ts";
import { lazyFields } from "../lazy-fields.ts";
import { type ObjectReview, type Review, withObjects } from "../review.ts";
import type { Subject } from "../subject.ts";
import { type AnyObject, hasShape, type ObjectMeta, type Wire } from "../wire.ts";
import { type ContainerPositions, containersOf, type PodContainer, type PodSpec } from "./containers.ts";
import type { Workload } from "./workloads.ts";

export type Toleration = Wire<V1Toleration>;

/** A Pod, or a workload's pod template. */
export interface Pod {
  metadata?: ObjectMeta;
  spec?: PodSpec;
}

export interface PodParts {
  /** The init, sidecar, main and debug containers. To add or remove one, edit `spec`. */
  readonly containers: readonly PodContainer[];
  /** The spec of the Pod, or of the workload's template. */
  readonly spec: PodSpec;
  /** The labels of the Pod, or of the template. A mutator may write here even if there are none yet. */
  readonly labels: Record<string, string>;
  /** The annotations of the Pod, or of the template. A mutator may write here even if there are none yet. */
  readonly annotations: Record<string, string>;
  /** Where a field of the pod is in the object: for a Deployment, "spec.volumes" is "spec.template.spec.volumes". */
  readonly pathTo: (field: string) => string;
}

export interface PodReview<Settings = unknown, State = unknown>
  extends ObjectReview<AnyObject, Settings, State>,
    PodParts {
  /** The same parts of the stored Pod or template, on UPDATE and DELETE. */
  readonly oldPod: PodParts | undefined;
}

/** Where a pod is in a handler's copy of the request. */
interface PodSource {
  subject: Subject;
  podPath: string[];
  isStored: boolean;
  positions?: ContainerPositions | undefined;
}

export function podAt(object: JsonObject | undefined, podPath: string[]): Pod | undefined {
  const pod: unknown = valueAt(object, ...podPath);
  return hasShape<Pod>(pod) ? pod : undefined;
}

function podOf({ subject, podPath, isStored }: PodSource): Pod {
  return podAt(isStored ? subject.oldObject : subject.object, podPath) ?? {};
}

function specOf(source: PodSource): PodSpec {
  const { subject, podPath, isStored } = source;
  const spec: unknown = isStored ? undefined : subject.mapAt([...podPath, "spec"]);
  return hasShape<PodSpec>(spec) ? spec : subject.placeholders.fill(podOf(source), "spec", { containers: [] });
}

function mapOf(source: PodSource, key: "labels" | "annotations"): Record<string, string> {
  const { subject, podPath, isStored } = source;
  const map: unknown = isStored ? podOf(source).metadata?.[key] : subject.mapAt([...podPath, "metadata", key]);
  if (hasShape<Record<string, string>>(map)) return map;
  // Only a mutator writes to the map, so a validator's object stays as it was sent.
  if (subject.phase === "validate") return {};
  return subject.placeholders.fill(subject.placeholders.fill(podOf(source), "metadata", {}), key, {});
}

function pathIn(podPath: string[], field: string): string {
  return podPath.length === 0 ? field : `${podPath.join(".")}.${field}`;
}

// Each part is read when the handler asks for it, so `containers` includes one that the handler has just added.
const withPartFields = lazyFields({
  containers: (source: PodSource) =>
    containersOf(specOf(source), pathIn(source.podPath, "spec"), source.subject.placeholders, source.positions),
  spec: specOf,
  labels: (source: PodSource) => mapOf(source, "labels"),
  annotations: (source: PodSource) => mapOf(source, "annotations"),
});

function withParts<Target extends object>(target: Target, source: PodSource): Target & PodParts {
  return withPartFields(Object.assign(target, { pathTo: (field: string) => pathIn(source.podPath, field) }), source);
}

export function podReviewOf<Settings, State>(
  review: Review<Settings, State>,
  subject: Subject,
  { podPath }: Workload,
  hasStoredPod: boolean,
  positions?: ContainerPositions,
): PodReview<Settings, State> {
  const oldPod = hasStoredPod ? withParts({}, { subject, podPath, isStored: true }) : undefined;
  const withOld = Object.assign(withObjects<AnyObject, Settings, State>(review, subject), { oldPod });
  return withParts(withOld, { subject, podPath, isStored: false, positions });
}
