// fast-json-patch's `compare` pairs list items by position, so one item put first rewrites all the others, and it
// cannot copy a bigint. This walk aligns lists first.
import jsonPatch from "fast-json-patch";
import { alignLists, type Pair } from "./align-lists.ts";
import { Fingerprints } from "./fingerprints.ts";
import { equalJson, isJsonObject, type Json, type JsonObject, valueAt } from "./json.ts";
import type { PatchOperation } from "./patch.ts";

/** Whoever applies an insertion or a removal shifts the list. Past this many shifts, a new list is cheaper. */
const MAX_SHIFTS_IN_A_LIST = 10_000_000;

const SHORT_LIST = 50;

interface Walk {
  patch: PatchOperation[];
  prints: Fingerprints;
}

/**
 * The `add`, `remove` and `replace` operations that turn `before` into `after`, touching only what changed.
 * A part that the two share is not looked at, so the time depends on the size of the change.
 */
export function createPatch(before: Json, after: Json): PatchOperation[] {
  const walk: Walk = { patch: [], prints: new Fingerprints() };
  compare(before, after, "", walk);
  return walk.patch;
}

function compare(before: Json, after: Json, path: string, walk: Walk): void {
  if (before === after) return;
  if (isJsonObject(before) && isJsonObject(after)) compareMaps(before, after, path, walk);
  else if (Array.isArray(before) && Array.isArray(after)) compareLists(before, after, path, walk);
  else if (!equalJson(before, after)) walk.patch.push({ op: "replace", path, value: after });
}

function compareMaps(before: JsonObject, after: JsonObject, path: string, walk: Walk): void {
  const pathOf = (key: string) => `${path}/${jsonPatch.escapePathComponent(key)}`;
  for (const key of Object.keys(before)) {
    if (!Object.hasOwn(after, key)) walk.patch.push({ op: "remove", path: pathOf(key) });
  }
  for (const key of Object.keys(after)) {
    const value = after[key] ?? null;
    const old = Object.hasOwn(before, key) ? before[key] : undefined;
    if (old === undefined) walk.patch.push({ op: "add", path: pathOf(key), value });
    else if (old !== value) compare(old, value, pathOf(key), walk);
  }
}

function compareLists(before: Json[], after: Json[], path: string, walk: Walk): void {
  // Most edits leave each item in its place. Aligning the lists would then cost more than all the rest.
  if (before.length === after.length && before.every((item, index) => isSameItem(item, after[index]))) {
    for (const [index, item] of before.entries()) compare(item, after[index] ?? null, `${path}/${index}`, walk);
    return;
  }
  const start = startOfAddedItems(before, after);
  if (start !== undefined) {
    const added = after.slice(start, start + after.length - before.length);
    for (const [index, value] of added.entries())
      walk.patch.push({ op: "add", path: `${path}/${start + index}`, value });
    return;
  }
  if (walk.prints.equal(before, after)) return;
  const pairs = alignLists(before, after, walk.prints);
  const insertionsAndRemovals = before.length + after.length - 2 * pairs.length;
  if (insertionsAndRemovals > 10 && insertionsAndRemovals * (before.length + after.length) > MAX_SHIFTS_IN_A_LIST) {
    walk.patch.push({ op: "replace", path, value: after });
    return;
  }
  const ends: Pair = [before.length, after.length];
  // All before `to` is already as it should be, so `to` is also the index in the list being patched.
  let [from, to] = [0, 0];
  for (const [nextFrom, nextTo] of [...pairs, ends]) {
    for (; from < nextFrom; from++) walk.patch.push({ op: "remove", path: `${path}/${to}` });
    for (; to < nextTo; to++) walk.patch.push({ op: "add", path: `${path}/${to}`, value: after[to] ?? null });
    if (to < after.length) compareItems(before[from++] ?? null, after[to] ?? null, `${path}/${to++}`, walk);
  }
}

/** Where the new items are, if the only edit was to put a few at the start or the end of a short list. */
function startOfAddedItems(before: Json[], after: Json[]): number | undefined {
  const added = after.length - before.length;
  if (added <= 0 || after.length > SHORT_LIST) return undefined;
  if (before.every((item, index) => equalJson(item, after[index]))) return before.length;
  return before.every((item, index) => equalJson(item, after[index + added])) ? 0 : undefined;
}

function isSameItem(before: Json, after: Json | undefined): boolean {
  const name = valueAt(before, "name");
  return before === after || (typeof name === "string" && name === valueAt(after, "name"));
}

function compareItems(before: Json, after: Json, path: string, walk: Walk): void {
  if (walk.prints.of(before) === walk.prints.of(after)) return;
  if (areUnrelatedMaps(before, after)) walk.patch.push({ op: "replace", path, value: after });
  else compare(before, after, path, walk);
}

/** With nothing to keep, one `replace` is shorter than an operation for each member. */
function areUnrelatedMaps(before: Json, after: Json): boolean {
  if (!isJsonObject(before) || !isJsonObject(after)) return false;
  const keys = new Set([...Object.keys(before), ...Object.keys(after)]);
  const mayKeepSome = (key: string) => {
    const [old, value] = [valueAt(before, key), valueAt(after, key)];
    return old === value || (typeof old === "object" && typeof value === "object");
  };
  return keys.size > 1 && ![...keys].some(mayKeepSome);
}
