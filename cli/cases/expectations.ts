import * as z from "zod";
import { denialMessage, strictMap } from "#engine";
import { equalJson, type Json, joinViolations, jsonObjectSchema, valueAt } from "#protocol";
import type { Evaluation } from "../evaluate/evaluator.ts";
import { messageFor, warningsFor } from "../evaluate/report.ts";
import type { Document } from "../files/document.ts";
import { withNullsDecoded } from "../reviews/nulls.ts";
import { diffLines } from "../terminal/diff.ts";
import { mismatch } from "./case.ts";

/** An empty text would match every message. */
const text = z.string().min(1, "expected some text");

export const expectationSchema = strictMap({
  allowed: z.boolean(),
  message: text.optional(),
  warnings: z.array(text).optional(),
  object: jsonObjectSchema.optional(),
});

export const failureSchema = strictMap({ failure: text });

/** The schema is chosen before parsing, because the errors of a union would not name a field. */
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
  const [message, given] = [messageFor(found), warningsFor(found)];
  if (expected.allowed && found.outcome !== "allowed") return mismatch("expected allowed, found denied:", message);
  if (!expected.allowed && found.outcome === "allowed") return mismatch("expected denied, found allowed");

  const lines: string[] = [];
  if (expected.message !== undefined && !hasMessage(found, expected.message)) {
    lines.push(...mismatch(`expected a message with "${expected.message}", found:`, message || "none"));
  }
  const warnings = given.length > 0 ? given : ["none"];
  for (const warning of expected.warnings ?? []) {
    if (given.some((text) => text.includes(warning))) continue;
    lines.push(...mismatch(`expected a warning with "${warning}", found:`, ...warnings));
  }
  if (expected.warnings?.length === 0 && given.length > 0) {
    lines.push(...mismatch("expected no warning, found:", ...warnings));
  }
  // The request's object has lost its nulls, so the expected one must lose them too.
  const [wanted, object] = [expected.object, found.object].map((object) => object && withNullsDecoded(object));
  return [...lines, ...unmetObject(wanted, object ?? null)];
}

/** A denial shows one violation on each line. A case may also expect them on one line, joined by "; ". */
function hasMessage(found: Evaluation, text: string): boolean {
  const joined = found.results.map((result) => ({
    ...result,
    violations: [{ message: joinViolations(result.violations) }],
  }));
  return [found.results, joined].some((results) => denialMessage(results).includes(text));
}
