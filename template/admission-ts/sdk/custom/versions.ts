// The versions of a custom kind. An object is converted between any two of them through the hub version.
import type * as z from "zod";
import { describeObject } from "../../protocol/conversion.ts";
import { InputError, messageOf } from "../../protocol/errors.ts";
import { isJsonObject, type Json, type JsonObject, setKey, valueAt } from "../../protocol/json.ts";
import { describeValue, formatPath } from "../../protocol/text.ts";
import { copyAsJson } from "../draft.ts";
import { shapeOf } from "../schema-parts.ts";

export interface VersionConversion {
  toHub(object: JsonObject): unknown;
  fromHub(object: JsonObject): unknown;
}

export interface Version {
  name: string;
  apiVersion: string;
  schema: z.ZodObject;
  /** Undefined for the hub version. */
  conversion: VersionConversion | undefined;
}

export class Versions {
  readonly group: string;
  readonly kind: string;
  readonly apiVersions: string[];
  readonly hub: Version;
  readonly #all: Version[];

  constructor(group: string, kind: string, all: Version[], hubApiVersion: string) {
    this.group = group;
    this.kind = kind;
    this.#all = all;
    this.apiVersions = all.map(({ apiVersion }) => apiVersion);
    this.hub = this.find(hubApiVersion);
  }

  find(apiVersion: Json | undefined): Version {
    const found = this.#all.find((version) => version.apiVersion === apiVersion);
    if (found) return found;
    const expected = this.apiVersions.map(describeValue).join(" or ");
    throw new InputError(`the version of ${this.kind}: found ${describeValue(apiVersion)}, expected ${expected}`);
  }

  /** Does not modify `object`. On failure, throws an InputError that names the object and the cause. */
  convert(object: JsonObject, apiVersion: string): JsonObject {
    try {
      const [from, to] = [this.find(object.apiVersion), this.find(apiVersion)];
      if (from === to) return object;
      const inHub = from.conversion ? step(from.conversion.toHub, object, from, this.hub) : object;
      return to.conversion ? step(to.conversion.fromHub, inHub, this.hub, to) : inHub;
    } catch (thrown) {
      throw new InputError(`cannot convert ${describeObject(object)} to ${apiVersion}: ${messageOf(thrown)}`);
    }
  }
}

function step(convert: VersionConversion["toHub"], source: JsonObject, from: Version, to: Version): JsonObject {
  const given = copyAsJson(source);
  given.metadata ??= {};
  const returned = convert(given);
  if (!isJsonObject(returned) || returned instanceof Promise) {
    const found = returned instanceof Promise ? "a promise" : describeValue(returned);
    throw new InputError(`the conversion from ${from.name} to ${to.name} returned ${found}, expected the object`);
  }
  const { metadata = given.metadata, apiVersion: _apiVersion, kind: _kind, ...fields } = returned;
  const result = copyAsJson({ apiVersion: to.apiVersion, kind: source.kind, metadata, ...fields });
  const { metadata: sourceMetadata, ...sourceFields } = source;
  carryUnknownFields(sourceFields, from.schema, result);
  return { ...result, metadata: keptMetadata(sourceMetadata, result.metadata) };
}

/** The API server lets a conversion change labels and annotations, but no other metadata. */
function keptMetadata(source: Json | undefined, returned: Json | undefined): JsonObject {
  const kept = isJsonObject(source) ? { ...source } : {};
  for (const key of ["labels", "annotations"]) {
    const map = valueAt(returned, key);
    if (!isJsonObject(map)) continue;
    const problem = Object.entries(map).find(([, value]) => typeof value !== "string");
    if (problem) {
      throw new InputError(
        `${formatPath(["metadata", key, problem[0]])}: found ${describeValue(problem[1])}, expected a string`,
      );
    }
    if (Object.keys(map).length > 0) kept[key] = map;
    else if (Object.keys(kept[key] ?? {}).length > 0) delete kept[key];
  }
  return kept;
}

/**
 * Copies the fields that the schema does not know, because the author's conversion cannot see them in its types. It
 * does not go into lists, because the conversion may have moved their items.
 */
function carryUnknownFields(source: Json, schema: z.core.$ZodType, result: Json | undefined): void {
  const shape = shapeOf(schema);
  if (!shape || !isJsonObject(source) || !isJsonObject(result)) return;
  for (const [key, value] of Object.entries(source)) {
    const field = Object.hasOwn(shape, key) ? shape[key] : undefined;
    if (field) carryUnknownFields(value, field, valueAt(result, key));
    else if (!Object.hasOwn(result, key)) setKey(result, key, value);
  }
}
