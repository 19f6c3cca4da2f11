import { equalJson, isJsonObject, type Json, type JsonObject, setKey, valueAt } from "../../protocol/json.ts";
import { changedKeys } from "../changes.ts";

/** Applies the changes between `before` and `after` to a copy of `target`. The rest of `target` is unchanged. */
export function withEdits(target: JsonObject, before: JsonObject, after: JsonObject): JsonObject {
  const result = { ...target };
  for (const key of changedKeys(before, after)) {
    const edited = valueAt(after, key);
    if (edited === undefined) delete result[key];
    else setKey(result, key, editedValue(valueAt(target, key), valueAt(before, key), edited));
  }
  return result;
}

function editedValue(target: Json | undefined, before: Json | undefined, after: Json): Json {
  if (isJsonObject(target) && isJsonObject(after)) return withEdits(target, isJsonObject(before) ? before : {}, after);
  if (!Array.isArray(target) || !Array.isArray(before) || !Array.isArray(after)) return after;
  if (target.length !== before.length || equalJson(target, before)) return after;
  // An item that was only moved keeps its value from `target`. An item that was edited in place is merged.
  const unmatched = new Set(before.keys());
  const origins = after.map((item) => {
    for (const index of unmatched) if (equalJson(before[index], item) && unmatched.delete(index)) return index;
    return undefined;
  });
  return after.map((item, index) => {
    const origin = origins[index];
    if (origin !== undefined) return target[origin] ?? null;
    return unmatched.has(index) && after.length === before.length
      ? editedValue(target[index], before[index], item)
      : item;
  });
}
