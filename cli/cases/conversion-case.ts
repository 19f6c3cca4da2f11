// A case that converts its object to another version, with no admission before it, as a read of a stored object does.
import * as z from "zod";
import { strictMap } from "#engine";
import { jsonObjectSchema } from "#protocol";
import { type Document, errorAt, parseDocument } from "../files/document.ts";
import { objectSchema } from "../files/read.ts";
import type { StartedFunction } from "../local/platform.ts";
import { type Case, mismatch } from "./case.ts";
import { expectsFailure, failureSchema, unmetFailure, unmetObject } from "./expectations.ts";
import { convertOnce, roundTripMismatches } from "./round-trip.ts";

const successSchema = strictMap({ object: jsonObjectSchema.optional() });

export function conversionCase(document: Document): Case {
  const caseSchema = strictMap({
    name: z.string().min(1, "expected a name"),
    convertTo: z.string().regex(/^[a-z][a-z\d-]*$/, 'expected a version such as "v2"'),
    object: jsonObjectSchema,
    expect: expectsFailure(document) ? failureSchema : successSchema.default({}),
  });
  const { name, convertTo, object, expect } = parseDocument(caseSchema, document);
  const { apiVersion } = parseDocument(objectSchema, document, object, ["object"]);
  const desired = apiVersion.replace(/[^/]+$/, convertTo);
  if (desired === apiVersion) {
    const place = { file: document.file, line: document.lineOf(["convertTo"]) };
    throw errorAt(place, `convertTo: found "${convertTo}", expected another version than the object's own`);
  }

  async function run(target: StartedFunction): Promise<string[]> {
    if (!target.phases.includes("convert")) return mismatch(`${target.name} converts no kind`);
    const result = await convertOnce(target, object, desired);
    if ("failure" in expect) {
      return "failure" in result
        ? unmetFailure(expect.failure, result.failure)
        : mismatch("expected a failure, found converted");
    }
    if ("failure" in result) return mismatch("it was not converted:", result.failure);
    return [...unmetObject(expect.object, result.object), ...(await roundTripMismatches(target, object))];
  }
  return { name, file: document.file, line: document.line, run };
}
