import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import {
  applyPatch,
  createPatch,
  decodePatch,
  encodePatch,
  equalJson,
  InputError,
  parseJson,
  stringifyJson,
} from "#protocol";
import { CORPUS, corpusIsAbsent } from "../../support/paths.ts";

const FAILS = "fails";

/** The records, by their patch, where the API server departs from RFC 6902, and what it gives instead. */
const API_SERVER_WAY = new Map<string, unknown>([
  // Only `replace` and `test` take the whole document.
  ['[{"op":"add","path":"","value":[]}]', FAILS],
  ['[{"op":"add","path":"","value":{}}]', FAILS],
  ['[{"op":"add","path":"","value":{"baz":"qux"}}]', FAILS],
  // An index may be negative, or start with a zero.
  ['[{"op":"add","path":"/bar/-1","value":"5"}]', { bar: [1, 2, "5"] }],
  ['[{"op":"test","path":"/00","value":"foo"}]', ["foo", "bar"]],
  ['[{"op":"test","path":"/01","value":"bar"}]', ["foo", "bar"]],
  // A missing value or key is null.
  ['[{"op":"add","path":"/-"}]', [1, null]],
  ['[{"op":"replace","path":"/0"}]', [null]],
  ['[{"op":"test","path":"/0"}]', [null]],
  ['[{"op":"copy","from":"/bar","path":"/foo"}]', { foo: null }],
]);

function patchRecords() {
  return ["tests.json", "spec_tests.json"]
    .flatMap((file) => JSON.parse(readFileSync(join(CORPUS, "json-patch", file), "utf8")))
    .filter((record) => !record.disabled);
}

function outcomeOf({ doc, patch }) {
  try {
    return applyPatch(doc, decodePatch(encodePatch(patch)));
  } catch (error) {
    if (error instanceof InputError) return FAILS;
    throw error;
  }
}

function* leavesOf(parent, path = "") {
  for (const [key, value] of Object.entries(parent)) {
    const place = `${path}/${key.replaceAll("~", "~0").replaceAll("/", "~1")}`;
    if (typeof value === "object" && value !== null) yield* leavesOf(value, place);
    else yield { parent, key, value, path: place };
  }
}

describe.skipIf(corpusIsAbsent())("the corpus", () => {
  test("json-patch: each record gives the RFC's answer, but for those listed", () => {
    const records = patchRecords();
    const departures = records
      .filter((record) => !equalJson(outcomeOf(record), "error" in record ? FAILS : record.expected))
      .map((record) => [JSON.stringify(record.patch), outcomeOf(record)]);
    expect(records).toHaveLength(108);
    expect(new Map(departures)).toEqual(API_SERVER_WAY);
  });

  test("json-patch: the patch made from `doc` and `expected` gives `expected`", () => {
    for (const { doc, expected } of patchRecords().filter((record) => "expected" in record)) {
      expect(applyPatch(doc, createPatch(doc, expected))).toEqual(expected);
    }
  });

  test("api-fixtures: every field survives, no edit gives no patch, and one edit changes nothing else", () => {
    const files = readdirSync(join(CORPUS, "api-fixtures")).filter((file) => file.endsWith(".json"));
    expect(files).toHaveLength(29);
    for (const file of files) {
      const text = readFileSync(join(CORPUS, "api-fixtures", file), "utf8");
      const [object, draft] = [parseJson(text), parseJson(text)];
      expect(stringifyJson(applyPatch(object, []))).toBe(JSON.stringify(JSON.parse(text)));
      expect(createPatch(object, draft)).toEqual([]);
      // The eight workloads repeat one pod spec, so a sample of the leaves reaches most of its fields.
      const sample = [...leavesOf(draft)].filter((_leaf, index) => index % 7 === files.indexOf(file) % 7);
      for (const { parent, key, value, path } of sample) {
        parent[key] = "edited";
        const patch = createPatch(object, draft);
        expect(patch).toEqual([{ op: "replace", path, value: "edited" }]);
        expect(equalJson(applyPatch(object, patch), draft)).toBe(true);
        parent[key] = value;
      }
    }
  });
});
