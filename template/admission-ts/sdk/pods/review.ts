// What a pod policy's handler is given.

import type { V1Toleration } from "@kubernetes/client-node";
import type { AdmissionPhase } from "../../protocol/headers.ts";
import type { Placeholders } from "../draft.ts";
import type { ObjectReview } from "../review.ts";
import { type AnyObject, hasShape, type ObjectMeta, type Wire } from "../wire.ts";
import { containersOf, type PodContainer, type PodSpec } from "./containers.ts";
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

interface Source {
  pod: Pod;
  pathTo: PodParts["pathTo"];
  placeholders: Placeholders;
  phase: AdmissionPhase;
}

const SOURCE = Symbol("source");
type Sourced = { [SOURCE]: Source };

const specOf = ({ pod, placeholders }: Source) => placeholders.fill(pod, "spec", { containers: [] });

function mapOf({ pod, placeholders, phase }: Source, key: "labels" | "annotations"): Record<string, string> {
  // Only a mutator writes to the map, so a validator's object stays as it was sent.
  if (phase === "validate") return pod.metadata?.[key] ?? {};
  return placeholders.fill(placeholders.fill(pod, "metadata", {}), key, {});
}

const part = (read: (source: Source) => unknown): PropertyDescriptor => ({
  // A spread, `Object.keys` and `Object.assign` see only own, enumerable properties.
  enumerable: true,
  get(this: Sourced) {
    return read(this[SOURCE]);
  },
});

// Each part is read when the handler asks for it. So `containers` includes one that the handler has just added, and
// the rule for a changed spec can see what was read. All requests share these getters: new ones for each request
// would keep that request in memory until a full garbage collection.
const PARTS = Object.entries({
  containers: part((source) => containersOf(specOf(source), source.pathTo("spec"), source.placeholders)),
  spec: part(specOf),
  labels: part((source) => mapOf(source, "labels")),
  annotations: part((source) => mapOf(source, "annotations")),
});

export function podPartsOf(pod: Pod, { podPath }: Workload, phase: AdmissionPhase, placeholders: Placeholders) {
  const pathTo = (field: string) => [...podPath, field].join(".");
  const parts: unknown = { pathTo, [SOURCE]: { pod, pathTo, placeholders, phase } };
  for (const [key, descriptor] of PARTS) Object.defineProperty(parts, key, descriptor);
  if (!hasShape<PodParts>(parts)) throw new Error("the pod's parts are not a map");
  return parts;
}
