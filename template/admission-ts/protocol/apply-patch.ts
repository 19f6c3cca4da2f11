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

interface Spent {
  copiedBytes: number;
  shiftedItems: number;
}

/** The result shares nothing with the arguments. An error never shows a value, which may be a Secret's. */
export function applyPatch(document: Json, patch: PatchOperation[]): Json {
  const spent: Spent = { copiedBytes: 0, shiftedItems: 0 };
  let result = clone(document, 0);
  for (const [index, operation] of patch.entries()) {
    try {
      result = applyOperation(result, operation, spent);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      const source = "from" in operation ? `${describeValue(operation.from)} to ` : "";
      const what = `${operation.op} ${source}${describeValue(operation.path)}`;
      throw new InputError(`operation ${index + 1} (${what}) does not apply: ${error.message}`);
    }
  }
  return result;
}

/** The keys that a path names. Like the API server, this ignores whatever stands before the first slash. */
export function keysOfPath(path: string): string[] {
  return path.split("/").slice(1).map(jsonPatch.unescapePathComponent);
}

function applyOperation(root: Json, operation: PatchOperation, spent: Spent): Json {
  if (operation.op === "replace" && operation.path === "") return asContainer(clone(operation.value, 0));
  if (operation.op === "test") {
    const found = operation.path === "" ? root : read(locate(root, operation.path));
    if (!equalJson(found, operation.value)) throw new InputError("found another value");
  } else if (operation.op === "remove") {
    remove(locate(root, operation.path), spent);
  } else if ("from" in operation) {
    const source = locate(root, operation.from);
    const value = read(source);
    if (operation.op === "move") remove(source, spent);
    const target = locate(root, operation.path);
    // A move to a deeper place is paid for like a copy, because the value must be walked to learn how deep it gets.
    const walked = operation.op === "copy" || target.depth > source.depth;
    insert(target, walked ? clone(value, target.depth, spent) : value, spent);
  } else {
    const target = locate(root, operation.path);
    const value = clone(operation.value, target.depth);
    if (operation.op === "add") insert(target, value, spent);
    else overwrite(target, value);
  }
  return root;
}

function locate(root: Json, path: string): Place {
  const keys = keysOfPath(path);
  const key = keys.pop();
  if (key === undefined) throw new InputError('expected a path such as "/metadata/labels"');
  let parent = asContainer(root);
  for (const step of keys) {
    const child = read({ parent, key: step });
    if (child === null) throw new InputError(`there is nothing at the parent ${describeValue(step)}`);
    if (typeof child !== "object") throw new InputError(`the parent ${describeValue(step)} is no map or list`);
    parent = child;
  }
  return { parent, key, depth: keys.length + 1 };
}

function asContainer(document: Json): Container {
  if (typeof document === "object" && document !== null) return document;
  throw new InputError("the whole document must be a map or a list");
}

function read({ parent, key }: Omit<Place, "depth">): Json {
  return (Array.isArray(parent) ? parent[indexIn(parent, key)] : valueAt(parent, key)) ?? null;
}

function overwrite({ parent, key }: Place, value: Json): void {
  if (Array.isArray(parent)) parent[indexIn(parent, key)] = value;
  else setKey(parent, key, value);
}

function insert({ parent, key }: Place, value: Json, spent: Spent): void {
  if (Array.isArray(parent)) {
    const index = key === "-" ? parent.length : indexIn(parent, key, parent.length + 1);
    payForShift(parent.length - index, spent);
    parent.splice(index, 0, value);
  } else {
    setKey(parent, key, value);
  }
}

function remove({ parent, key }: Place, spent: Spent): void {
  if (Array.isArray(parent)) {
    const index = indexIn(parent, key);
    payForShift(parent.length - index, spent);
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

function payForShift(items: number, spent: Spent): void {
  spent.shiftedItems += items;
  if (spent.shiftedItems > MAX_SHIFTED_ITEMS) {
    throw new InputError(`the patch shifts more list items than the limit of ${MAX_SHIFTED_ITEMS}`);
  }
}

/** A deep copy that fits under `depth` levels. With `spent`, it counts against the limit on copies. */
function clone(value: Json, depth: number, spent?: Spent): Json {
  if (spent) payForCopy(value, spent);
  if (typeof value !== "object" || value === null) return value;
  if (depth >= MAX_DEPTH) throw new InputError(`the result is nested deeper than the limit of ${MAX_DEPTH} levels`);
  if (Array.isArray(value)) return value.map((item) => clone(item, depth + 1, spent));
  // Spreading makes `__proto__` an own key, after which it is safe to assign to.
  const copy = { ...value };
  for (const [key, member] of Object.entries(value)) copy[key] = clone(member, depth + 1, spent);
  return copy;
}

function payForCopy(value: Json, spent: Spent): void {
  const ownText = isJsonObject(value) ? Object.keys(value).join('"":') : Array.isArray(value) ? "[]" : String(value);
  spent.copiedBytes += ownText.length + 1;
  if (spent.copiedBytes > MAX_COPIED_BYTES) {
    throw new InputError(`the patch copies more than the limit of ${MAX_COPIED_BYTES / MIB} MiB`);
  }
}
