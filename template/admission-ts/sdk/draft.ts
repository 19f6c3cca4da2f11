// A mutator edits a copy of the object with ordinary JavaScript. This turns that copy into JSON again.

import { InputError } from "../protocol/errors.ts";
import { equalJson, isJsonObject, type Json, type JsonObject, setKey } from "../protocol/json.ts";
import { MAX_DEPTH } from "../protocol/limits.ts";
import { formatPath } from "../protocol/text.ts";

/** Each level above an edit compares its contents once more, which would be quadratic for a very deep edit. */
const MAX_COMPARED_DEPTH = 10;

/**
 * A deep copy as JSON. A key set to `undefined` is left out, and a `Date` or the like becomes its `toJSON()`.
 * Each part that equals the same part of `original` is that part itself, so comparing the two afterwards is cheap.
 * `path` is where the draft is in its object, for errors.
 */
export function copyAsJson(draft: object, original?: Json, path: readonly string[] = []): JsonObject {
  return copyMap(draft, original, [...path]);
}

function copyMap(map: object, original: Json | undefined, path: PropertyKey[]): JsonObject {
  const before = isJsonObject(original) ? original : undefined;
  const copy: JsonObject = {};
  for (const key of Object.keys(map)) {
    const value: unknown = Reflect.get(map, key);
    if (value !== undefined) setKey(copy, key, copyAt(key, value, before && valueIn(before, key), path));
  }
  return before && isUnchanged(copy, before) ? before : copy;
}

function valueIn(map: JsonObject, key: string): Json | undefined {
  return Object.hasOwn(map, key) ? map[key] : undefined;
}

/** Most of a draft is as it was. Finding that out is much cheaper than copying it. */
function isUnchanged(value: unknown, original: Json | undefined): boolean {
  if (value === original) return true;
  if (typeof value !== "object" || value === null || typeof original !== "object" || original === null) return false;
  if (Array.isArray(original)) {
    if (!Array.isArray(value) || value.length !== original.length) return false;
    return original.every((item, index) => isUnchanged(value[index], item));
  }
  if (!isJsonObject(value) || Object.getPrototypeOf(value) !== Object.prototype) return false;
  let extraKeys = 0;
  for (const _ in value) extraKeys++;
  for (const key in original) {
    if (!isUnchanged(value[key], original[key])) return false;
    extraKeys--;
  }
  return extraKeys === 0;
}

function copyList(list: unknown[], original: Json | undefined, path: PropertyKey[]): Json[] {
  const before = Array.isArray(original) ? original : undefined;
  const copy: Json[] = [];
  for (let index = 0; index < list.length; index++) copy.push(copyAt(index, list[index], before?.[index], path));
  return before && isUnchanged(copy, before) ? before : copy;
}

function copyAt(key: PropertyKey, value: unknown, original: Json | undefined, path: PropertyKey[]): Json {
  if (typeof value === "string" || typeof value === "boolean" || typeof value === "bigint") return value;
  if (value === null || (typeof value === "number" && Number.isFinite(value))) return value;
  if (original !== undefined && path.length < MAX_COMPARED_DEPTH && isUnchanged(value, original)) return original;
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
