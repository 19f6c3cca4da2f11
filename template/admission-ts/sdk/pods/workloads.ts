// Which requests hold a pod, and where.
import type { AdmissionRequest } from "../../protocol/admission.ts";
import { isJsonObject, type JsonObject, valueAt } from "../../protocol/json.ts";
import type { WORKLOAD_KINDS } from "../../protocol/kinds.ts";

export type WorkloadKind = (typeof WORKLOAD_KINDS)[number];

export interface Workload {
  group: string;
  /** The keys that lead to the pod's `metadata` and `spec`. */
  podPath: string[];
  /** Whether the API server refuses most changes to the pod once it is stored. */
  immutable?: boolean;
}

const TEMPLATE = ["spec", "template"];

const WORKLOADS = new Map<string, Workload>(
  Object.entries({
    Pod: { group: "", podPath: [], immutable: true },
    ReplicationController: { group: "", podPath: TEMPLATE },
    Deployment: { group: "apps", podPath: TEMPLATE },
    ReplicaSet: { group: "apps", podPath: TEMPLATE },
    StatefulSet: { group: "apps", podPath: TEMPLATE },
    DaemonSet: { group: "apps", podPath: TEMPLATE },
    Job: { group: "batch", podPath: TEMPLATE, immutable: true },
    CronJob: { group: "batch", podPath: ["spec", "jobTemplate", ...TEMPLATE] },
  } satisfies Record<WorkloadKind, Workload>),
);

export function workloadOf({ kind }: AdmissionRequest): Workload | undefined {
  const workload = WORKLOADS.get(kind.kind);
  return workload?.group === kind.group ? workload : undefined;
}

/**
 * Whether the request's object is a Pod, or a built-in kind with a pod template.
 *
 * @example
 * validateAny(({ request }) => (isWorkload(request) ? "this namespace runs nothing" : undefined));
 */
export function isWorkload(request: AdmissionRequest): boolean {
  return workloadOf(request) !== undefined;
}

/** Whether the request goes to a workload itself, or to a subresource that changes what a Pod runs. */
export function changesPod(request: AdmissionRequest): boolean {
  const { subResource } = request;
  return isWorkload(request) && (!subResource || subResource === "ephemeralcontainers" || subResource === "resize");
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
