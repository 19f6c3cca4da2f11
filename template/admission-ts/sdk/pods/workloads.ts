// Which requests hold a pod, and where it is.

import type { AdmissionRequest } from "../../protocol/admission.ts";
import { isJsonObject, type JsonObject, valueAt } from "../../protocol/json.ts";
import { isBuiltInWorkload, isPodTemplate, type WorkloadKind } from "../../protocol/kinds.ts";
import type { RoutedRequest } from "../policy.ts";

export interface Workload {
  /** The keys that lead to the pod's `metadata` and `spec`. */
  podPath: string[];
  /** Whether the API server refuses most changes to the pod once it is stored. */
  immutable?: boolean;
}

const TEMPLATE = ["spec", "template"];

const WORKLOADS = new Map<string, Workload>(
  Object.entries({
    Pod: { podPath: [], immutable: true },
    ReplicationController: { podPath: TEMPLATE },
    Deployment: { podPath: TEMPLATE },
    ReplicaSet: { podPath: TEMPLATE },
    StatefulSet: { podPath: TEMPLATE },
    DaemonSet: { podPath: TEMPLATE },
    Job: { podPath: TEMPLATE, immutable: true },
    CronJob: { podPath: ["spec", "jobTemplate", ...TEMPLATE] },
  } satisfies Record<WorkloadKind, Workload>),
);

export function builtInWorkloadOf({ kind }: AdmissionRequest): Workload | undefined {
  return isBuiltInWorkload(kind) ? WORKLOADS.get(kind.kind) : undefined;
}

/** A custom kind counts if its route names it, and the object has a pod template where the route says. */
export function workloadOf(request: RoutedRequest): Workload | undefined {
  const { podTemplate: podPath, object, oldObject } = request;
  const isCustom = podPath !== undefined && isPodTemplate(valueAt(object ?? oldObject, ...podPath));
  return builtInWorkloadOf(request) ?? (isCustom ? { podPath } : undefined);
}

/**
 * Whether pod policies evaluate the request's object. That is true for a Pod, for a built-in kind with a pod template,
 * and for a custom workload that the route names.
 *
 * @example
 * validateAny(({ request }) => (isWorkload(request) ? "this namespace runs nothing" : undefined));
 */
export function isWorkload(request: AdmissionRequest): boolean {
  return workloadOf(request) !== undefined;
}

/** Whether a controller writes this workload's template. A Pod has no template, so it never counts. */
export function isOwned({ podPath }: Workload, object: JsonObject): boolean {
  const owners = valueAt(object, "metadata", "ownerReferences");
  return podPath.length > 0 && Array.isArray(owners) && owners.some((owner) => valueAt(owner, "controller") === true);
}

/** Whether the request's object is a workload that a controller writes, such as a Deployment's ReplicaSet. */
export function isOwnedWorkload(request: AdmissionRequest): boolean {
  const workload = workloadOf(request);
  return workload !== undefined && isOwned(workload, request.object ?? {});
}

export function podIn({ podPath }: Workload, object: JsonObject): JsonObject | undefined {
  const pod = valueAt(object, ...podPath);
  return isJsonObject(pod) ? pod : undefined;
}
