// Applies a JSON Patch as kube-apiserver does, which is not quite RFC 6902: `replace` may add a key, an index may be
// negative, and a missing key reads as null. fast-json-patch follows the RFC, and refuses the key `__proto__`.
import jsonPatch from "fast-json-patch";
import { InputError } from "./errors.ts";
import { equalJson, isJsonObject, type Json, type JsonObject, setKey, valueAt } from "./json.ts";
import { MAX_DEPTH, MIB } from "./limits.ts";
import type { PatchOperation } from "./patch.ts";
import { describeValue } from "./text.ts";

/** The API server's own limit. Without one, thirty copies of a map into itself fill the memory. */
const MAX_COPIED_BYTES = 3 * MIB;

/** Each insertion and removal shifts the rest of its list, so many of them in a long list take quadratic time. */
const MAX_SHIFTED_ITEMS = 250_000_000;

type Container = JsonObject | Json[];

interface Place {
  parent: Container;
  key: string;
  /** How many maps and lists lie around the place. */
  depth: number;
}

interface Progress {
  root: Json;
  /** The maps and lists that this patch has made, and may therefore change in place. */
  owned: Set<Json>;
  copiedBytes: number;
  shiftedItems: number;
}

/**
 * Leaves `document` as it is. The result shares with it every part that the patch does not touch, so neither may be
 * changed afterwards. An error never shows a value, because that could be a Secret's.
 */
export function applyPatch(document: Json, patch: PatchOperation[]): Json {
  const progress: Progress = { root: document, owned: new Set(), copiedBytes: 0, shiftedItems: 0 };
  for (const [index, operation] of patch.entries()) {
    try {
      applyOperation(operation, progress);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      const source = "from" in operation ? `${describeValue(operation.from)} to ` : "";
      const what = `${operation.op} ${source}${describeValue(operation.path)}`;
      throw new InputError(`operation ${index + 1} (${what}) does not apply: ${error.message}`);
    }
  }
  return progress.root;
}

/** The keys that a path names. Like the API server, this ignores whatever stands before the first slash. */
export function keysOfPath(path: string): string[] {
  return path.split("/").slice(1).map(jsonPatch.unescapePathComponent);
}

function applyOperation(operation: PatchOperation, progress: Progress): void {
  if (operation.op === "replace" && operation.path === "") {
    progress.root = asContainer(clone(operation.value, 0));
  } else if (operation.op === "test") {
    const found = operation.path === "" ? progress.root : read(locate(progress, operation.path));
    if (!equalJson(found, operation.value)) throw new InputError("found another value");
  } else if (operation.op === "remove") {
    remove(locate(progress, operation.path), progress);
  } else if ("from" in operation) {
    const source = locate(progress, operation.from);
    const value = read(source);
    if (operation.op === "move") remove(source, progress);
    const target = locate(progress, operation.path);
    // A move to a deeper place is paid for like a copy, because the value must be walked to learn how deep it gets.
    const walked = operation.op === "copy" || target.depth > source.depth;
    insert(target, walked ? clone(value, target.depth, progress) : value, progress);
  } else {
    const target = locate(progress, operation.path);
    const value = clone(operation.value, target.depth);
    if (operation.op === "add") insert(target, value, progress);
    else overwrite(target, value);
  }
}

/** Also makes the parents along the path safe to change. */
function locate(progress: Progress, path: string): Place {
  const keys = keysOfPath(path);
  const key = keys.pop();
  if (key === undefined) throw new InputError('expected a path such as "/metadata/labels"');
  let parent = owned(asContainer(progress.root), progress);
  progress.root = parent;
  for (const step of keys) {
    const child = read({ parent, key: step });
    if (child === null) throw new InputError(`there is nothing at the parent ${describeValue(step)}`);
    if (typeof child !== "object") throw new InputError(`the parent ${describeValue(step)} is no map or list`);
    const ownChild = owned(child, progress);
    if (ownChild !== child) overwrite({ parent, key: step }, ownChild);
    parent = ownChild;
  }
  return { parent, key, depth: keys.length + 1 };
}

function owned(container: Container, progress: Progress): Container {
  if (progress.owned.has(container)) return container;
  const copy = Array.isArray(container) ? [...container] : { ...container };
  progress.owned.add(copy);
  return copy;
}

function asContainer(document: Json): Container {
  if (typeof document === "object" && document !== null) return document;
  throw new InputError("the whole document must be a map or a list");
}

function read({ parent, key }: Omit<Place, "depth">): Json {
  return (Array.isArray(parent) ? parent[indexIn(parent, key)] : valueAt(parent, key)) ?? null;
}

function overwrite({ parent, key }: Omit<Place, "depth">, value: Json): void {
  if (Array.isArray(parent)) parent[indexIn(parent, key)] = value;
  else setKey(parent, key, value);
}

function insert({ parent, key }: Place, value: Json, progress: Progress): void {
  if (Array.isArray(parent)) {
    const index = key === "-" ? parent.length : indexIn(parent, key, parent.length + 1);
    payForShift(parent.length - index, progress);
    parent.splice(index, 0, value);
  } else {
    setKey(parent, key, value);
  }
}

function remove({ parent, key }: Place, progress: Progress): void {
  if (Array.isArray(parent)) {
    const index = indexIn(parent, key);
    payForShift(parent.length - index, progress);
    parent.splice(index, 1);
  } else {
    if (!Object.hasOwn(parent, key)) throw new InputError(`there is no key ${describeValue(key)}`);
    delete parent[key];
  }
}

function indexIn(list: Json[], key: string, places = list.length): number {
  if (!/^[+-]?\d+$/.test(key)) throw new InputError(`found ${describeValue(key)}, expected an index into a list`);
  const index = Number(key);
  if (index >= places || index < -places) {
    throw new InputError(`the index ${index} lies outside a list of length ${list.length}`);
  }
  return index < 0 ? index + places : index;
}

function payForShift(items: number, progress: Progress): void {
  progress.shiftedItems += items;
  if (progress.shiftedItems > MAX_SHIFTED_ITEMS) {
    throw new InputError(`the patch shifts more list items than the limit of ${MAX_SHIFTED_ITEMS}`);
  }
}

/** A deep copy that fits under `depth` levels. With `progress`, it counts against the limit on copies. */
function clone(value: Json, depth: number, progress?: Progress): Json {
  if (progress) payForCopy(value, progress);
  if (typeof value !== "object" || value === null) return value;
  if (depth >= MAX_DEPTH) throw new InputError(`the result is nested deeper than the limit of ${MAX_DEPTH} levels`);
  if (Array.isArray(value)) return value.map((item) => clone(item, depth + 1, progress));
  // Spreading makes `__proto__` an own key, after which it is safe to assign to.
  const copy = { ...value };
  for (const [key, member] of Object.entries(value)) copy[key] = clone(member, depth + 1, progress);
  return copy;
}

function payForCopy(value: Json, progress: Progress): void {
  const ownText = isJsonObject(value) ? Object.keys(value).join('"":') : Array.isArray(value) ? "[]" : String(value);
  progress.copiedBytes += ownText.length + 1;
  if (progress.copiedBytes > MAX_COPIED_BYTES) {
    throw new InputError(`the patch copies more than the limit of ${MAX_COPIED_BYTES / MIB} MiB`);
  }
}
