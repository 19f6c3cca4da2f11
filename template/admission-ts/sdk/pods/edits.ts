// Which of a mutator's edits may reach a Pod or a template.
import type { AdmissionRequest } from "../../protocol/admission.ts";
import { equalJson, type JsonObject, valueAt, withValueAt } from "../../protocol/json.ts";
import { keepRestoringEdits } from "./restore.ts";
import { builtInWorkloadOf, isOwned, podIn, type Workload } from "./workloads.ts";

/** Returns `sent` with those of the edits that the workload can accept in this request. */
export function permittedEdits(
  workload: Workload,
  { oldObject }: AdmissionRequest,
  sent: JsonObject,
  edited: JsonObject,
): JsonObject {
  // The controller would see a template that it did not write and create another workload, again and again.
  if (isOwned(workload, sent)) return sent;
  if (!oldObject) return edited;
  // Changing `replicas` must not start a rollout.
  if (equalJson(podIn(workload, oldObject), podIn(workload, sent))) return sent;
  return workload.immutable ? keepRestoringEdits(sent, edited, oldObject) : edited;
}

/** For a mutator of whole objects. The same rules limit its edits to a Pod's spec or a template. It may edit the rest. */
export function protectPod(request: AdmissionRequest, sent: JsonObject, edited: JsonObject): JsonObject {
  const workload = builtInWorkloadOf(request);
  if (!workload) return edited;
  const path = workload.podPath.length === 0 ? ["spec"] : workload.podPath;
  const permitted = valueAt(permittedEdits(workload, request, sent, edited), ...path);
  return permitted === undefined ? edited : withValueAt(edited, path, permitted);
}
