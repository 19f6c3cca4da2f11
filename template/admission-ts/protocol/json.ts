// JSON that preserves Kubernetes' int64 values. An integer above 2^53 is read as a bigint, and written back exactly.
import { JsonScanner } from "./json-scanner.ts";

export type Json = null | boolean | number | bigint | string | Json[] | JsonObject;
export type JsonObject = { [key: string]: Json };

export function isJsonObject(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** The value at a path of keys. Only own properties count, so `toString` and `__proto__` are ordinary keys. */
export function valueAt(document: Json | undefined, ...keys: string[]): Json | undefined {
  let value = document;
  for (const key of keys) value = isJsonObject(value) && Object.hasOwn(value, key) ? value[key] : undefined;
  return value;
}

/** A copy with `value` at a path of keys. It shares all other parts with `object`. */
export function withValueAt(object: JsonObject, [key = "", ...rest]: readonly string[], value: Json): JsonObject {
  const child = object[key];
  return { ...object, [key]: rest.length === 0 ? value : withValueAt(isJsonObject(child) ? child : {}, rest, value) };
}

/** Plain assignment to `__proto__` would change the prototype and store nothing. */
export function setKey(object: JsonObject, key: string, value: Json): void {
  if (key !== "__proto__") object[key] = value;
  else Object.defineProperty(object, key, { value, enumerable: true, writable: true, configurable: true });
}

/** A deep copy. It is several times faster than `structuredClone`, and twice as fast as spreading each map. */
export function copyObject(object: JsonObject): JsonObject {
  const copy: JsonObject = {};
  for (const key in object) {
    const value = object[key];
    if (value !== undefined) setKey(copy, key, copyValue(value));
  }
  return copy;
}

function copyValue(value: Json): Json {
  if (typeof value !== "object" || value === null) return value;
  return Array.isArray(value) ? value.map(copyValue) : copyObject(value);
}

/** Throws an InputError if the text is not JSON or exceeds a limit. */
export function parseJson(text: Buffer | string): Json {
  const bytes = typeof text === "string" ? Buffer.from(text) : text;
  const ordinary = parseOrdinary(bytes);
  if (ordinary !== undefined) return ordinary;
  const scanner = new JsonScanner(bytes);
  scanner.whole();
  const { longIntegers } = scanner;
  return longIntegers.length === 0 ? JSON.parse(bytes.toString()) : parseWithIntegers(bytes, longIntegers);
}

/** Text within these bounds cannot exceed any limit. */
const ORDINARY_BYTES = 256 * 1024;
const ORDINARY_DEPTH = 100;

/**
 * The fast path, for text that is valid, small, shallow and has no long integers. Returns undefined for any other text.
 * Nearly every request qualifies, and checking the parsed value is much cheaper than scanning the text.
 */
function parseOrdinary(bytes: Buffer): Json | undefined {
  if (bytes.length > ORDINARY_BYTES) return undefined;
  try {
    const value: Json = JSON.parse(bytes.toString());
    return isOrdinary(value, ORDINARY_DEPTH) ? value : undefined;
  } catch {
    return undefined;
  }
}

function isOrdinary(value: Json | undefined, depthLeft: number): boolean {
  if (typeof value === "number") return Math.abs(value) <= Number.MAX_SAFE_INTEGER;
  if (typeof value !== "object" || value === null) return true;
  if (depthLeft === 0) return false;
  if (Array.isArray(value)) return value.every((item) => isOrdinary(item, depthLeft - 1));
  for (const key in value) if (!isOrdinary(value[key], depthLeft - 1)) return false;
  return true;
}

// In Node 20, JSON.parse cannot give a number's source text. So long integers are passed through it as marked strings.
function parseWithIntegers(bytes: Buffer, spans: [number, number][]): Json {
  const mark = crypto.randomUUID();
  let text = "";
  let copied = 0;
  for (const [start, end] of spans) {
    text += `${bytes.toString("utf8", copied, start)}"${mark}${bytes.toString("latin1", start, end)}"`;
    copied = end;
  }
  return JSON.parse(text + bytes.toString("utf8", copied), (_key, value: Json) => {
    if (typeof value !== "string" || !value.startsWith(mark)) return value;
    const digits = value.slice(mark.length);
    return Number.isSafeInteger(Number(digits)) ? Number(digits) : BigInt(digits);
  });
}

export function stringifyJson(value: unknown, indent?: number): string {
  try {
    return JSON.stringify(value, null, indent);
  } catch {
    // The cause is most likely a bigint. Any other cause throws again below.
    const mark = crypto.randomUUID();
    const text = JSON.stringify(
      value,
      (_key, item: unknown) => (typeof item === "bigint" ? mark + item : item),
      indent,
    );
    return text.replaceAll(new RegExp(`"${mark}(-?\\d+)"`, "g"), "$1");
  }
}

export function equalJson(left: Json | undefined, right: Json | undefined): boolean {
  if (left === right) return true;
  // 1e20 is parsed as a number. It is then written out in digits, and those are parsed as a bigint. The two must be
  // equal.
  if (typeof left === "bigint" && typeof right === "number") return String(left) === String(right);
  if (typeof left === "number" && typeof right === "bigint") return String(left) === String(right);
  if (Array.isArray(left)) {
    return Array.isArray(right) && left.length === right.length && left.every((item, at) => equalJson(item, right[at]));
  }
  if (!isJsonObject(left) || !isJsonObject(right)) return false;
  const keys = Object.keys(left);
  return (
    keys.length === Object.keys(right).length &&
    keys.every((key) => Object.hasOwn(right, key) && equalJson(left[key], right[key]))
  );
}
