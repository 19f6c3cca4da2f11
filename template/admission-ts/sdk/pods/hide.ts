// Takes exempt containers out of the request that a handler sees, and puts them back into what a mutator returns.
import { type Json, type JsonObject, valueAt, withValueAt } from "../../protocol/json.ts";
import type { Exemptions } from "../exemptions.ts";
import type { RoutedRequest } from "../policy.ts";
import { CONTAINER_LISTS, type ContainerPositions } from "./containers.ts";
import type { Workload } from "./workloads.ts";

const nameOf = (container: Json | undefined) => valueAt(container, "name");

function listsOf(object: JsonObject, { podPath }: Workload) {
  return CONTAINER_LISTS.map((name) => {
    const path = [...podPath, "spec", name];
    const found = valueAt(object, ...path);
    return { name, path, containers: Array.isArray(found) ? found : [] };
  });
}

export function containersIn(object: JsonObject, workload: Workload): Json[] {
  return listsOf(object, workload).flatMap(({ containers }) => containers);
}

export function hideContainers(request: RoutedRequest, sent: JsonObject, workload: Workload, exemptions: Exemptions) {
  const isVisible = (container: Json) => exemptions.hiding(container) === undefined;
  const visiblePartOf = (object: JsonObject) =>
    listsOf(object, workload).reduce((result, { path, containers }) => {
      const visible = containers.filter(isVisible);
      return visible.length < containers.length ? withValueAt(result, path, visible) : result;
    }, object);

  const positions: ContainerPositions = {};
  const hiddenNames = new Set<Json | undefined>();
  for (const { name, containers } of listsOf(sent, workload)) {
    const visible: number[] = (positions[name] = []);
    for (const [index, container] of containers.entries()) {
      const exemption = exemptions.hiding(container);
      if (!exemption) visible.push(index);
      else {
        exemptions.used.add(exemption.id);
        hiddenNames.add(nameOf(container));
      }
    }
  }

  /** Each hidden container goes back after the one that it followed, so the containers start in the same order. */
  function restore(edited: JsonObject): JsonObject {
    return listsOf(sent, workload).reduce((result, { path, containers }) => {
      const found = valueAt(result, ...path);
      const written = Array.isArray(found) ? found : [];
      // A mutator that injects a sidecar cannot see that the pod has it already.
      const list = written.filter((container) => !hiddenNames.has(nameOf(container)));
      if (list.length === written.length && containers.every(isVisible)) return result;
      for (const [index, container] of containers.entries()) {
        if (isVisible(container)) continue;
        const previous = nameOf(containers[index - 1]);
        list.splice(index === 0 ? 0 : list.findIndex((one) => nameOf(one) === previous) + 1, 0, container);
      }
      return withValueAt(result, path, list);
    }, edited);
  }

  const { object, oldObject } = request;
  const visible = { object: object && visiblePartOf(object), oldObject: oldObject && visiblePartOf(oldObject) };
  return { request: { ...request, ...visible }, positions, restore };
}
