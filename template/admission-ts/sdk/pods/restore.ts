// The API server rejects most edits to an existing Pod or Job. But a second `kubectl apply` can remove the edits that a
// mutator made at creation. So on UPDATE, we keep only the edits that restore the stored value.
import { equalJson, isJsonObject, type Json, type JsonObject, setKey, valueAt } from "../../protocol/json.ts";
import { changedKeys } from "../changes.ts";
import { Quantity } from "./quantity.ts";

/** Restoring one of these would block the Pod's deletion or scheduling forever. */
const NEVER_RESTORED = ["finalizers", "schedulingGates"];

/** Returns `sent` with only those changes from `edited` that restore a value in `stored`. */
export function keepRestoringEdits(sent: JsonObject, edited: JsonObject, stored: JsonObject): JsonObject {
  const result = { ...sent };
  for (const key of changedKeys(sent, edited)) {
    if (NEVER_RESTORED.includes(key)) continue;
    const value = restoreValue(valueAt(sent, key), valueAt(edited, key), valueAt(stored, key));
    if (value === undefined) delete result[key];
    else setKey(result, key, value);
  }
  return result;
}

function restoreValue(sent: Json | undefined, edited: Json | undefined, stored: Json | undefined): Json | undefined {
  if (isJsonObject(edited) && isJsonObject(stored)) {
    const start = isJsonObject(sent) ? sent : {};
    const result = keepRestoringEdits(start, edited, stored);
    return equalJson(result, start) ? sent : result;
  }
  if (isStoredAs(edited, stored)) return stored;
  if (Array.isArray(edited) && Array.isArray(stored)) {
    const start = Array.isArray(sent) ? sent : [];
    const result = restoreList(start, edited, stored);
    return equalJson(result, start) ? sent : result;
  }
  return sent;
}

// Works item by item, because several mutators may each restore their own part of one list.
function restoreList(sent: Json[], edited: Json[], stored: Json[]): Json[] {
  const [sentItems, editedItems, storedItems] = [byIdentity(sent), byIdentity(edited), byIdentity(stored)];
  const result: Json[] = [];
  for (const [identity, item] of editedItems) {
    const sentItem = sentItems.get(identity);
    const storedItem = storedItems.get(identity);
    if (sentItem !== undefined) result.push(restoreValue(sentItem, item, storedItem) ?? sentItem);
    else if (storedItem !== undefined && isPartOf(item, storedItem)) result.push(storedItem);
  }
  const removed = [...sentItems.keys()].filter((identity) => !editedItems.has(identity));
  const keptOrder = [...editedItems.keys()].filter((identity) => sentItems.has(identity));
  const sentOrder = [...sentItems.keys()].filter((identity) => editedItems.has(identity));
  const isRestoring = !removed.some((identity) => storedItems.has(identity)) && equalJson(keptOrder, sentOrder);
  // An edit to an item with no name looks like a removal plus an addition. Keep the removal only if the addition is
  // kept.
  const isReplaced = removed.length > 0 && result.length < edited.length;
  return isRestoring && !isReplaced ? result : sent;
}

/** Identifies each item by its name, or by its whole value if it has none. Duplicates are numbered. */
function byIdentity(items: Json[]): Map<string, Json> {
  const counts = new Map<string, number>();
  const entries = items.map((item): [string, Json] => {
    const text = canonical(valueAt(item, "name") ?? item);
    const count = (counts.get(text) ?? 0) + 1;
    counts.set(text, count);
    return [`${count} ${text}`, item];
  });
  return new Map(entries);
}

function canonical(value: Json | undefined): string {
  if (Array.isArray(value)) return `[${value.map(canonical)}]`;
  if (!isJsonObject(value)) return typeof value === "string" ? JSON.stringify(value) : String(value);
  const keys = Object.keys(value)
    .filter((key) => value[key] !== "")
    .sort();
  return `{${keys.map((key) => `${canonical(key)}:${canonical(value[key])}`)}}`;
}

/**
 * The API server added defaults after the original edit, so the stored item may have more fields than the edited one.
 */
function isPartOf(part: Json | undefined, whole: Json | undefined): boolean {
  if (Array.isArray(part)) return part.every((item, index) => Array.isArray(whole) && isPartOf(item, whole[index]));
  // The API server also omits most values that are "", false or 0.
  if (!isJsonObject(part)) return whole === undefined ? !part : isStoredAs(part, whole);
  return Object.entries(part).every(([key, value]) => isPartOf(value, valueAt(whole, key)));
}

/** The API server rewrites quantities: 0.25Gi is stored as 256Mi. */
function isStoredAs(edited: Json | undefined, stored: Json | undefined): boolean {
  return equalJson(edited, stored) || (Quantity.parse(edited)?.equals(Quantity.parse(stored)) ?? false);
}
