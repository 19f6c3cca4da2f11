// A mutator edits a copy of the object with ordinary JavaScript. This turns that copy into JSON again.

import { InputError } from "../protocol/errors.ts";
import { equalJson, isJsonObject, type Json, type JsonObject, setKey } from "../protocol/json.ts";
import { MAX_DEPTH } from "../protocol/limits.ts";
import { formatPath } from "../protocol/text.ts";

/**
 * A deep copy as JSON. A key set to `undefined` is left out, and a `Date` or the like becomes its `toJSON()`.
 * Each part that equals the same part of `original` is that part itself, so comparing the two afterwards is cheap.
 */
export function copyAsJson(draft: object, original?: JsonObject): JsonObject {
  return copyMap(draft, original, []);
}

function copyMap(map: object, original: Json | undefined, path: PropertyKey[]): JsonObject {
  const before = isJsonObject(original) ? original : undefined;
  const copy: JsonObject = {};
  let [size, unchanged] = [0, 0];
  for (const key of Object.keys(map)) {
    const value: unknown = Reflect.get(map, key);
    if (value === undefined) continue;
    const old = before && Object.hasOwn(before, key) ? before[key] : undefined;
    const member = copyAt(key, value, old, path);
    if (key === "__proto__") setKey(copy, key, member);
    else copy[key] = member;
    size++;
    if (member === old) unchanged++;
  }
  return before && unchanged === size && size === Object.keys(before).length ? before : copy;
}

function copyList(list: unknown[], original: Json | undefined, path: PropertyKey[]): Json[] {
  const before = Array.isArray(original) ? original : undefined;
  const copy: Json[] = [];
  for (let index = 0; index < list.length; index++) copy.push(copyAt(index, list[index], before?.[index], path));
  return before?.length === copy.length && copy.every((item, index) => item === before[index]) ? before : copy;
}

function copyAt(key: PropertyKey, value: unknown, original: Json | undefined, path: PropertyKey[]): Json {
  if (typeof value === "string" || typeof value === "boolean" || typeof value === "bigint") return value;
  if (value === null || (typeof value === "number" && Number.isFinite(value))) return value;
  path.push(key);
  if (path.length > MAX_DEPTH) throw notJson(path.slice(0, 5), "a value that holds itself, or is nested too deeply");
  const copy = copyCollection(value, original, path);
  path.pop();
  return copy;
}

function copyCollection(value: unknown, original: Json | undefined, path: PropertyKey[]): Json {
  if (typeof value !== "object" || value === null) {
    throw notJson(path, typeof value === "number" || value === undefined ? String(value) : `a ${typeof value}`);
  }
  if (Array.isArray(value)) return copyList(value, original, path);
  if (value instanceof Date && Number.isNaN(value.getTime())) throw notJson(path, "an invalid Date");
  if ("toJSON" in value && typeof value.toJSON === "function") return copyAt("toJSON", value.toJSON(), original, path);
  // A Map, a Set or a Promise would become {} with no error.
  if (Symbol.toStringTag in value) throw notJson(path, `a ${String(value[Symbol.toStringTag])}`);
  return copyMap(value, original, path);
}

function notJson(path: PropertyKey[], found: string): InputError {
  return new InputError(`the handler left ${found} at ${formatPath(path)}, expected a JSON value`);
}

/** Fills in absent fields, so that a handler need not test for them. One that the handler leaves empty is removed again. */
export class Placeholders {
  readonly #removals: (() => void)[] = [];

  fill<Owner extends object, Key extends keyof Owner>(
    owner: Owner,
    key: Key,
    empty: NonNullable<Owner[Key]>,
  ): NonNullable<Owner[Key]> {
    const found = owner[key];
    if (found !== undefined && found !== null) return found;
    const untouched = copyAsJson({ empty });
    owner[key] = empty;
    this.#removals.unshift(() => {
      if (equalJson(copyAsJson({ empty: owner[key] }), untouched)) owner[key] = found;
    });
    return empty;
  }

  remove(): void {
    for (const remove of this.#removals) remove();
  }
}
