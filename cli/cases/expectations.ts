import * as z from "zod";
import { strictMap } from "#engine";
import { equalJson, type Json, jsonObjectSchema, valueAt } from "#protocol";
import type { Evaluation } from "../evaluate/evaluator.ts";
import type { Document } from "../files/document.ts";
import { withNullsDecoded } from "../reviews/nulls.ts";
import { diffLines } from "../terminal/diff.ts";
import { mismatch } from "./case.ts";

/** Every text contains the empty one. */
const text = z.string().min(1, "expected some text");

export const expectationSchema = strictMap({
  allowed: z.boolean(),
  message: text.optional(),
  warnings: z.array(text).optional(),
  object: jsonObjectSchema.optional(),
});

export const failureSchema = strictMap({ failure: text });

/** Chosen ahead of parsing, since the errors of a union would name no field. */
export function expectsFailure({ value }: Document): boolean {
  return valueAt(value, "expect", "failure") !== undefined;
}

export function unmetFailure(expected: string, found: string): string[] {
  return found.includes(expected) ? [] : mismatch(`expected a failure with "${expected}", found:`, found);
}

export function unmetObject(expected: Json | undefined, found: Json): string[] {
  if (expected === undefined || equalJson(expected, found)) return [];
  return ["the object differs (- expected, + found):", ...diffLines(expected, found)];
}

export function unmetExpectations(expected: z.output<typeof expectationSchema>, found: Evaluation): string[] {
  if (expected.allowed && found.outcome !== "allowed")
    return mismatch("expected allowed, found denied:", found.message);
  if (!expected.allowed && found.outcome === "allowed") return mismatch("expected denied, found allowed");

  const lines: string[] = [];
  if (expected.message !== undefined && !found.message.includes(expected.message)) {
    lines.push(...mismatch(`expected a message with "${expected.message}", found:`, found.message || "none"));
  }
  const warnings = found.warnings.length > 0 ? found.warnings : ["none"];
  for (const warning of expected.warnings ?? []) {
    if (found.warnings.some((given) => given.includes(warning))) continue;
    lines.push(...mismatch(`expected a warning with "${warning}", found:`, ...warnings));
  }
  if (expected.warnings?.length === 0 && found.warnings.length > 0) {
    lines.push(...mismatch("expected no warning, found:", ...warnings));
  }
  // The request's object has lost its nulls, so the expected one must lose them too.
  const [wanted, given] = [expected.object, found.object].map((object) => object && withNullsDecoded(object));
  return [...lines, ...unmetObject(wanted, given ?? null)];
}
