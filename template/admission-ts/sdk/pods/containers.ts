import type { V1Container, V1PodSpec } from "@kubernetes/client-node";
import { InputError } from "../../protocol/errors.ts";
import { isJsonObject, type JsonObject } from "../../protocol/json.ts";
import type { Placeholders } from "../draft.ts";
import { hasShape, type Wire } from "../wire.ts";

export type Container = Wire<V1Container>;
export type PodSpec = Wire<V1PodSpec>;

/** A sidecar is an init container that keeps running. A debug container is an ephemeral one. */
export type ContainerRole = "main" | "init" | "sidecar" | "debug";

/** This is the pod's own container, so a mutator can edit it. `role` and `fieldPath` never reach a patch. */
export interface PodContainer extends Container {
  image: string;
  readonly role: ContainerRole;
  /** Such as `spec.template.spec.initContainers[0]`. */
  readonly fieldPath: string;
}

export const CONTAINER_LISTS = ["initContainers", "containers", "ephemeralContainers"] as const;

/** Where an exemption hides containers: for each list, the index in the real object of each container that is left. */
export type ContainerPositions = Partial<Record<(typeof CONTAINER_LISTS)[number], number[]>>;

/** Every container, in the order in which they start. */
export function containersOf(
  spec: PodSpec,
  specPath: string,
  placeholders: Placeholders,
  positions?: ContainerPositions,
): PodContainer[] {
  const all: PodContainer[] = [];
  for (const list of CONTAINER_LISTS) {
    const containers: unknown[] = spec[list] ?? [];
    for (const [index, container] of containers.entries()) {
      const fieldPath = `${specPath}.${list}[${positions?.[list]?.[index] ?? index}]`;
      if (!hasShape<PodContainer>(container)) throw new InputError(`${fieldPath}: expected a map`);
      // A mutator sees the object before the API server has checked that each container has an image.
      placeholders.fill(container, "image", "");
      // They are ordinary keys, so that a copy of the container has them too.
      Object.assign(container, { role: roleOf(container, list), fieldPath });
      all.push(Object.defineProperty(container, "toJSON", WITHOUT_OUR_KEYS));
    }
  }
  return all;
}

const WITHOUT_OUR_KEYS = {
  configurable: true,
  value(this: PodContainer) {
    const { role: _role, fieldPath: _fieldPath, ...container } = this;
    return container;
  },
};

/** A mutator may have added a copy of a container to the pod. `role` and `fieldPath` are taken out of such copies. */
export function removeOurKeys(spec: JsonObject | undefined): void {
  for (const list of CONTAINER_LISTS) {
    const containers = spec?.[list];
    for (const container of Array.isArray(containers) ? containers : []) {
      if (!isJsonObject(container) || "toJSON" in container || !("fieldPath" in container)) continue;
      delete container.role;
      delete container.fieldPath;
    }
  }
}

function roleOf(container: Container, list: (typeof CONTAINER_LISTS)[number]): ContainerRole {
  if (list === "initContainers") return container.restartPolicy === "Always" ? "sidecar" : "init";
  return list === "containers" ? "main" : "debug";
}
