import type { V1Container } from "@kubernetes/client-node";
import { InputError } from "../../protocol/errors.ts";
import type { Placeholders } from "../draft.ts";
import { hasShape, type Wire } from "../wire.ts";
import type { PodSpec } from "./review.ts";

export type Container = Wire<V1Container>;

/** A sidecar is an init container that keeps running. A debug container is an ephemeral one. */
export type ContainerRole = "main" | "init" | "sidecar" | "debug";

/** A container of the pod itself, so that a mutator's edits count. `role` and `fieldPath` reach no patch. */
export interface PodContainer extends Container {
  image: string;
  readonly role: ContainerRole;
  /** Such as `spec.template.spec.initContainers[0]`. */
  readonly fieldPath: string;
}

export const CONTAINER_LISTS = ["initContainers", "containers", "ephemeralContainers"] as const;

/** Every container, in the order in which they start. */
export function containersOf(spec: PodSpec, specPath: string, placeholders: Placeholders): PodContainer[] {
  return CONTAINER_LISTS.flatMap((list) =>
    (spec[list] ?? []).map((container: unknown, index) => {
      const fieldPath = `${specPath}.${list}[${index}]`;
      if (!hasShape<PodContainer>(container)) throw new InputError(`${fieldPath}: expected a map`);
      // A mutator sees the object before the API server has checked that each container has an image.
      placeholders.fill(container, "image", "");
      return Object.defineProperties(container, {
        role: { value: roleOf(container, list), configurable: true, enumerable: false },
        fieldPath: { value: fieldPath, configurable: true, enumerable: false },
      });
    }),
  );
}

function roleOf(container: Container, list: (typeof CONTAINER_LISTS)[number]): ContainerRole {
  if (list === "initContainers") return container.restartPolicy === "Always" ? "sidecar" : "init";
  return list === "containers" ? "main" : "debug";
}
