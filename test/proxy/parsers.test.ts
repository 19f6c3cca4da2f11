// The proxy's own small parsers, against simpler ways to get the same answer.
import fc from "fast-check";
import { expect, test } from "vitest";
import { matchesAny, stringifyJson } from "#protocol";
import { admissionOf } from "../../proxy/engine/chain/admission.ts";
import { openReview } from "../../proxy/listen/admission-review.ts";
import { timeAllowedBy } from "../../proxy/listen/deadline.ts";
import { requestFor, reviewOf } from "../support/reviews.ts";
import { jsonOf, SEED, scalar } from "../template/protocol/random-json.ts";

const RUNS = { seed: SEED, numRuns: 5000 };
const textOf = (...units: string[]) => fc.string({ unit: fc.constantFrom(...units), maxLength: 7 });

test("a wildcard matches what the equal regular expression does", () => {
  const agrees = fc.property(textOf("a", "b", ".", "*", "*"), textOf("a", "a", "b", "."), (pattern, text) => {
    const expression = new RegExp(`^${pattern.replaceAll(".", "\\.").replaceAll("*", ".*")}$`);
    expect(matchesAny([pattern], text)).toBe(expression.test(text));
  });
  fc.assert(agrees, RUNS);
});

test("a wildcard with many stars does not backtrack", () => {
  expect(matchesAny([`${"*a".repeat(50)}*b`], "a".repeat(100_000))).toBe(false);
});

test("a timeout is read in any of Go's spellings, and a margin comes off", () => {
  const agrees = fc.property(fc.integer({ min: 1, max: 100_000 }), (ms) => {
    const capped = Math.min(ms, 30_000);
    for (const duration of [`${ms}ms`, `${ms / 1000}s`, `${Math.floor(ms / 60_000)}m${(ms % 60_000) / 1000}s`]) {
      expect(timeAllowedBy(`a=b&timeout=${duration}`)).toBeCloseTo(Math.max(capped * 0.75, capped - 1000));
    }
  });
  fc.assert(agrees, RUNS);
});

test("any query leaves some time, and less than the API server ever waits", () => {
  const bounded = fc.property(textOf(..."019.-+ehms&=%", "9".repeat(400)), (duration) => {
    const allowed = timeAllowedBy(`timeout=${duration}`);
    expect(allowed).toBeGreaterThan(0);
    expect(allowed).toBeLessThanOrEqual(29_000);
  });
  fc.assert(bounded, RUNS);
});

test("a skimmed review gives the same facts and bytes as one that is parsed whole", () => {
  const key = fc.constantFrom("metadata", "labels", "groups", "request", "name", "spec", "é");
  const any = jsonOf(key, scalar);
  const text = fc.string({ unit: "grapheme", maxLength: 3 });
  const metadata = fc.record({ before: any, labels: fc.dictionary(key, text), name: text }, { requiredKeys: [] });
  const object = fc.record({ spec: any, metadata, request: any }, { requiredKeys: [] });
  const userInfo = fc.record({ username: text, groups: fc.array(text) });
  const fields = fc.record({ name: text, userInfo, object, oldObject: fc.option(object) });

  const agrees = fc.property(fields, fc.nat(2), fc.boolean(), (overrides, indent, escaped) => {
    const plain = stringifyJson(requestFor(undefined, overrides), indent);
    const request = escaped ? plain.replaceAll('"labels":', '"l\\u0061bels":') : plain;
    const body = JSON.stringify(reviewOf({})).replace("{}", () => `{"uid":"overridden"},"request": ${request}\n`);
    expect(openReview(Buffer.from(body)).admission).toEqual(admissionOf(JSON.parse(request), Buffer.from(request)));
  });
  fc.assert(agrees, { ...RUNS, numRuns: 1000 });
});
