// What an UPDATE does to a pod. A policy must not block work on what already runs, and must not let new code in.

import type { AdmissionRequest } from "../../protocol/admission.ts";
import { equalJson, type JsonObject, valueAt } from "../../protocol/json.ts";
import { addsFinalizer, changedKeys, changedMetadata, hasNewItem } from "../changes.ts";
import { podIn, type Workload } from "./workloads.ts";

/** `all` is a new object, or a workload whose template changes. */
export type PodChange = "none" | "metadata" | "spec" | "all";

export function podChangeOf(workload: Workload, { operation, object, oldObject }: AdmissionRequest): PodChange {
  if (operation !== "UPDATE" || !object || !oldObject) return "all";
  if (workload.podPath.length > 0)
    return equalJson(podIn(workload, oldObject), podIn(workload, object)) ? "none" : "all";
  if (changesSpec(oldObject, object)) return "spec";
  return changesMetadata(oldObject, object) ? "metadata" : "none";
}

/** Removing a scheduling gate does not count. It only lets the Pod start. */
function changesSpec(before: JsonObject, after: JsonObject): boolean {
  const addsGate = hasNewItem(valueAt(before, "spec", "schedulingGates"), valueAt(after, "spec", "schedulingGates"));
  return changedKeys(before.spec, after.spec).some((key) => key !== "schedulingGates" || addsGate);
}

/** Removing a finalizer does not count. It only lets the Pod's deletion finish. */
function changesMetadata(before: JsonObject, after: JsonObject): boolean {
  return changedMetadata(before, after).some((key) => key !== "finalizers" || addsFinalizer(before, after));
}

/**
 * Notes whether a handler reads the `metadata` and the `spec` of a Pod. It uses getters and not a Proxy, because
 * `structuredClone` refuses a Proxy.
 */
export function watchReads(pods: Iterable<object | null | undefined>): Set<string> {
  const read = new Set<string>();
  for (const pod of pods) {
    for (const key of ["metadata", "spec"]) {
      if (!pod || !Object.hasOwn(pod, key)) continue;
      let value: unknown = Reflect.get(pod, key);
      Object.defineProperty(pod, key, {
        get() {
          read.add(key);
          return value;
        },
        set(next: unknown) {
          value = next;
        },
      });
    }
  }
  return read;
}
