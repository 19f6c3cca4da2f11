// A mutator edits a copy of the object with ordinary JavaScript. This makes the copy, and makes JSON of it again.

import { InputError } from "../protocol/errors.ts";
import { equalJson, type Json, type JsonObject, setKey } from "../protocol/json.ts";
import { MAX_DEPTH } from "../protocol/limits.ts";
import { formatPath } from "../protocol/text.ts";

/** A deep copy as JSON. A key set to `undefined` is left out, and a `Date` or the like becomes its `toJSON()`. */
export function copyAsJson(draft: object): JsonObject {
  return copyMap(draft, []);
}

function copyMap(map: object, path: PropertyKey[]): JsonObject {
  const copy: JsonObject = {};
  for (const key of Object.keys(map)) {
    const value: unknown = Reflect.get(map, key);
    if (value === undefined) continue;
    if (key === "__proto__") setKey(copy, key, copyAt(key, value, path));
    else copy[key] = copyAt(key, value, path);
  }
  return copy;
}

function copyAt(key: PropertyKey, value: unknown, path: PropertyKey[]): Json {
  if (typeof value === "string" || typeof value === "boolean" || typeof value === "bigint") return value;
  if (value === null || (typeof value === "number" && Number.isFinite(value))) return value;
  path.push(key);
  if (path.length > MAX_DEPTH) throw notJson(path.slice(0, 5), "a value that holds itself, or is nested too deeply");
  const copy = copyObject(value, path);
  path.pop();
  return copy;
}

function copyObject(value: unknown, path: PropertyKey[]): Json {
  if (typeof value !== "object" || value === null) {
    throw notJson(path, typeof value === "number" || value === undefined ? String(value) : `a ${typeof value}`);
  }
  if (Array.isArray(value)) return Array.from(value, (item, index) => copyAt(index, item, path));
  if (value instanceof Date && Number.isNaN(value.getTime())) throw notJson(path, "an invalid Date");
  if ("toJSON" in value && typeof value.toJSON === "function") return copyAt("toJSON", value.toJSON(), path);
  // A Map, a Set or a Promise would quietly become {}.
  if (Symbol.toStringTag in value) throw notJson(path, `a ${String(value[Symbol.toStringTag])}`);
  return copyMap(value, path);
}

function notJson(path: PropertyKey[], found: string): InputError {
  return new InputError(`the handler left ${found} at ${formatPath(path)}, expected a JSON value`);
}

/** Stands in for absent fields, so that a handler need not test for them. None that it leaves empty reaches a patch. */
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
