// What an UPDATE changes.
import { equalJson, isJsonObject, type Json, type JsonObject, valueAt } from "../protocol/json.ts";

/** The keys whose values differ between two maps. Anything but a map counts as an empty one. */
export function changedKeys(before: Json | undefined, after: Json | undefined): string[] {
  const keys = new Set([before, after].flatMap((map) => (isJsonObject(map) ? Object.keys(map) : [])));
  return [...keys].filter((key) => !equalJson(valueAt(before, key), valueAt(after, key)));
}

export function hasNewItem(before: Json | undefined, after: Json | undefined): boolean {
  const known = Array.isArray(before) ? before : [];
  return Array.isArray(after) && after.some((item) => !known.some((other) => equalJson(item, other)));
}

/** The API server changes these by itself. */
const BOOKKEEPING = ["managedFields", "resourceVersion", "generation"];

/** The keys of `metadata` that the user's UPDATE changes. */
export function changedMetadata(before: JsonObject, after: JsonObject): string[] {
  return changedKeys(before.metadata, after.metadata).filter((key) => !BOOKKEEPING.includes(key));
}

export function addsFinalizer(before: JsonObject, after: JsonObject): boolean {
  return hasNewItem(valueAt(before, "metadata", "finalizers"), valueAt(after, "metadata", "finalizers"));
}

export function onlyRemovesFinalizers(before: JsonObject, after: JsonObject): boolean {
  return (
    changedMetadata(before, after).join() === "finalizers" &&
    !addsFinalizer(before, after) &&
    changedKeys(before, after).join() === "metadata"
  );
}
