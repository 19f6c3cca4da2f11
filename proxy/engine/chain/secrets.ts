// Keeps a Secret's values from the functions whose route does not name the kind Secret.
import {
  InputError,
  isJsonObject,
  isSecret,
  type Json,
  type JsonObject,
  membersOf,
  parseJson,
  setKey,
  stringifyJson,
  valueAt,
} from "#protocol";
import { namesKind } from "../routes/kinds.ts";
import type { Route } from "../routes/route.ts";
import { type Admission, joinMembers } from "./admission.ts";

const VALUE_FIELDS = ["data", "stringData"];

/** Each holds a copy of the whole manifest, values included. */
const COPY_ANNOTATIONS = ["kubectl.kubernetes.io/last-applied-configuration", "kapp.k14s.io/original"];

/** Valid base64 as well as plain text, so a function that decodes values still works. */
const REDACTED = "REDACTED";

export function isHiddenFrom(route: Route, admission: Admission): boolean {
  return isSecret(admission.target) && !route.kinds?.some((pattern) => namesKind(pattern, admission.target));
}

export function redactedBytes(bytes: Buffer): Buffer {
  const members = membersOf(bytes);
  for (const key of ["object", "oldObject"]) {
    const text = members.get(key);
    if (text) members.set(key, Buffer.from(stringifyJson(redacted(parseJson(text)))));
  }
  return joinMembers(members);
}

/** A copy with the same keys, and none of the values. */
export function redacted(secret: Json): Json {
  const copy = structuredClone(secret);
  if (!isJsonObject(copy)) return copy;
  for (const field of VALUE_FIELDS) {
    const values = valueAt(copy, field);
    if (isJsonObject(values)) for (const key of Object.keys(values)) setKey(values, key, REDACTED);
    else if (values !== undefined && values !== null) copy[field] = REDACTED;
  }
  const annotations = valueAt(copy, "metadata", "annotations");
  for (const key of COPY_ANNOTATIONS) {
    if (isJsonObject(annotations) && Object.hasOwn(annotations, key)) annotations[key] = REDACTED;
  }
  return copy;
}

/**
 * Puts the values of `secret` back into a patched, redacted copy. The patch met only that copy, so a `copy` or a
 * `move` has carried nothing out. It may have added keys; it throws if it changed or removed one.
 */
export function withValuesOf(secret: JsonObject, patched: JsonObject): JsonObject {
  const result = structuredClone(patched);
  for (const field of VALUE_FIELDS) {
    const values = valueAt(secret, field);
    const target = valueAt(result, field);
    if (!isJsonObject(values)) continue;
    for (const [key, value] of Object.entries(values)) {
      if (!isJsonObject(target) || valueAt(target, key) !== REDACTED) throw new HiddenValueChanged();
      setKey(target, key, value);
    }
  }
  for (const key of COPY_ANNOTATIONS) {
    const original = valueAt(secret, "metadata", "annotations", key);
    if (original !== undefined) mapAt(mapAt(result, "metadata"), "annotations")[key] = original;
  }
  return result;
}

export class HiddenValueChanged extends InputError {}

function mapAt(parent: JsonObject, key: string): JsonObject {
  const child = valueAt(parent, key);
  return isJsonObject(child) ? child : (parent[key] = {});
}
