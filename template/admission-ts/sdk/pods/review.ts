// What a pod policy's handler is given.
import type { V1PodSpec } from "@kubernetes/client-node";
import type { Placeholders } from "../draft.ts";
import type { ObjectReview } from "../objects.ts";
import type { AnyObject, ObjectMeta, Wire } from "../wire.ts";
import { containersOf, type PodContainer } from "./containers.ts";

export type PodSpec = Wire<V1PodSpec>;

/** A Pod, or a workload's template of one. */
export interface Pod {
  metadata?: ObjectMeta;
  spec?: PodSpec;
}

export interface PodReview<Settings = unknown, State = unknown> extends ObjectReview<AnyObject, Settings, State> {
  /** The init, sidecar, main and debug containers. To add or remove one, edit `spec`. */
  readonly containers: readonly PodContainer[];
  /** The spec of the Pod, or of the workload's template. */
  readonly spec: PodSpec;
  /** The labels of the Pod, or of the template. A mutator may write here even if there are none yet. */
  readonly labels: Record<string, string>;
  /** The annotations of the Pod, or of the template. A mutator may write here even if there are none yet. */
  readonly annotations: Record<string, string>;
  /** Where a field of the pod is in the object: for a Deployment, "spec.volumes" is "spec.template.spec.volumes". */
  pathTo(field: string): string;
}

/** Each part is fetched when the handler asks for it, which is how the rules on UPDATE learn what a policy reads. */
export function podReview<Settings, State>(
  review: ObjectReview<AnyObject, Settings, State>,
  pod: Pod,
  podPath: string[],
  placeholders: Placeholders,
): PodReview<Settings, State> {
  const pathTo = (field: string) => [...podPath, field].join(".");
  const metadata = () => placeholders.fill(pod, "metadata", {});
  const spec = () => placeholders.fill(pod, "spec", { containers: [] });
  return {
    ...review,
    pathTo,
    get containers() {
      return containersOf(spec(), pathTo("spec"), placeholders);
    },
    get spec() {
      return spec();
    },
    get labels() {
      return placeholders.fill(metadata(), "labels", {});
    },
    get annotations() {
      return placeholders.fill(metadata(), "annotations", {});
    },
  };
}
