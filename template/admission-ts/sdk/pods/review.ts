// What a pod policy's handler is given.
import type { V1PodSpec, V1Toleration } from "@kubernetes/client-node";
import type { Placeholders } from "../draft.ts";
import type { ObjectReview } from "../objects.ts";
import type { AnyObject, ObjectMeta, Wire } from "../wire.ts";
import { containersOf, type PodContainer } from "./containers.ts";

export type PodSpec = Wire<V1PodSpec>;
export type Toleration = Wire<V1Toleration>;

/** A Pod, or a workload's template of one. */
export interface Pod {
  metadata?: ObjectMeta;
  spec?: PodSpec;
}

export interface PodReview<Settings = unknown, State = unknown>
  extends ObjectReview<AnyObject, Settings, State>,
    PodParts {
  /** The same parts of the stored Pod or template, on UPDATE and DELETE. */
  readonly oldPod: PodParts | undefined;
}

// Each part is fetched when the handler asks for it, which is how the rules on UPDATE learn what a policy reads.
// A class, because getters made anew for each request keep that request in memory until a full collection.
export class PodParts {
  readonly #pod: Pod;
  readonly #podPath: string[];
  readonly #placeholders: Placeholders;

  constructor(pod: Pod, podPath: string[], placeholders: Placeholders) {
    this.#pod = pod;
    this.#podPath = podPath;
    this.#placeholders = placeholders;
  }

  /** Where a field of the pod is in the object: for a Deployment, "spec.volumes" is "spec.template.spec.volumes". */
  readonly pathTo = (field: string): string => [...this.#podPath, field].join(".");

  /** The init, sidecar, main and debug containers. To add or remove one, edit `spec`. */
  get containers(): readonly PodContainer[] {
    return containersOf(this.spec, this.pathTo("spec"), this.#placeholders);
  }

  /** The spec of the Pod, or of the workload's template. */
  get spec(): PodSpec {
    return this.#placeholders.fill(this.#pod, "spec", { containers: [] });
  }

  /** The labels of the Pod, or of the template. A mutator may write here even if there are none yet. */
  get labels(): Record<string, string> {
    return this.#placeholders.fill(this.#metadata(), "labels", {});
  }

  /** The annotations of the Pod, or of the template. A mutator may write here even if there are none yet. */
  get annotations(): Record<string, string> {
    return this.#placeholders.fill(this.#metadata(), "annotations", {});
  }

  #metadata(): ObjectMeta {
    return this.#placeholders.fill(this.#pod, "metadata", {});
  }
}
