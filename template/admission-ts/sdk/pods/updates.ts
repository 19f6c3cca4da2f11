// When a stored Pod is judged again: a policy must neither trap what already runs nor let new code in.
import { type JsonObject, valueAt } from "../../protocol/json.ts";
import { addsFinalizer, changedKeys, changedMetadata, hasNewItem, ReadWatch } from "../changes.ts";
import { CONTAINER_LISTS } from "./containers.ts";
import type { Pod } from "./review.ts";

/** Which labels and annotations matter to a policy. Without a test, all of a map do once the handler looks at it. */
export interface Reads<Settings> {
  labels?: (key: string, settings: Settings) => boolean;
  annotations?: (key: string, settings: Settings) => boolean;
}

/** A change under one of these is new code, or new resources for it. */
const WHAT_RUNS: string[] = [...CONTAINER_LISTS, "resources"];

/** The keys of a Pod's `metadata` and `spec` that an UPDATE changes. */
interface PodChanges {
  metadata: string[];
  spec: string[];
}

/** Removing a finalizer or a scheduling gate is no change: it only lets the Pod go on. */
function changesBetween(before: JsonObject, after: JsonObject): PodChanges {
  const addsGate = hasNewItem(valueAt(before, "spec", "schedulingGates"), valueAt(after, "spec", "schedulingGates"));
  return {
    metadata: changedMetadata(before, after).filter((key) => key !== "finalizers" || addsFinalizer(before, after)),
    spec: changedKeys(before.spec, after.spec).filter((key) => key !== "schedulingGates" || addsGate),
  };
}

/** Watches the fields of `pod` whose change makes a verdict count. Undefined when the UPDATE changes nothing. */
export function watchChanges<Settings>(
  pod: Pod,
  { before, after }: { before: JsonObject; after: JsonObject },
  reads: Reads<Settings>,
  settings: Settings,
): ReadWatch | undefined {
  const changes = changesBetween(before, after);
  if (changes.metadata.length + changes.spec.length === 0) return undefined;

  const matters = (field: string) => {
    const test = field === "labels" || field === "annotations" ? reads[field] : undefined;
    const keys = changedKeys(valueAt(before, "metadata", field), valueAt(after, "metadata", field));
    return test === undefined || keys.some((key) => test(key, settings));
  };
  const reading = new ReadWatch();
  for (const field of changes.metadata.filter(matters)) reading.watch(pod.metadata ?? {}, field);
  for (const field of changes.spec) reading.watch(pod.spec ?? {}, field);
  if (changes.spec.some((field) => WHAT_RUNS.includes(field))) reading.watch(pod, "spec");
  return reading;
}
