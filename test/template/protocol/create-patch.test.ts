import fc from "fast-check";
import { applyPatch as applyIndependently } from "rfc6902";
import { describe, expect, test } from "vitest";
import { applyPatch, createPatch, decodePatch, encodePatch, equalJson, type Json } from "#protocol";
import { editOf, json, SEED } from "./random-json.ts";

// rfc6902 skips the path segments that could pollute a prototype, so it is shown those keys under other names.
const disguise = (key: string) => (["__proto__", "constructor", "toString"].includes(key) ? `(${key})` : key);

function disguised(value: Json): Json {
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map(disguised);
  return Object.fromEntries(Object.entries(value).map(([key, member]) => [disguise(key), disguised(member)]));
}

function expectToApply(before: Json, after: Json) {
  const patch = decodePatch(encodePatch(createPatch({ root: before }, { root: after })));
  expect(patch.filter(({ op }) => !["add", "remove", "replace"].includes(op))).toEqual([]);
  const document = disguised({ root: before });
  const errors = applyIndependently(
    document,
    patch.map((operation) => ({ ...disguised(operation), path: operation.path.split("/").map(disguise).join("/") })),
  );
  expect(errors.filter(Boolean)).toEqual([]);
  expect(document).toEqual(disguised({ root: after }));
  expect(disguised(applyPatch({ root: before }, patch))).toEqual(document);
  return patch;
}

describe("the patch, applied by an independent library, gives the edited value", () => {
  test("for random edits", () => {
    const edits = json.chain((before) => fc.tuple(fc.constant(before), editOf(before)));
    fc.assert(
      fc.property(edits, ([before, after]) => {
        expect(expectToApply(before, after).length === 0).toBe(equalJson(before, after));
      }),
      { seed: SEED, numRuns: 1500 },
    );
  });

  test("for unrelated values", () => {
    fc.assert(
      fc.property(json, json, (before, after) => void expectToApply(before, after)),
      { seed: SEED, numRuns: 500 },
    );
  });

  test("for long lists, with few or many repeats", () => {
    const lists = fc.constantFrom(1, 20, 400).chain((max) => {
      const item = fc.nat(max).chain((n) => fc.constantFrom<Json>(n, { name: `c${n}` }, { name: `c${n}`, n }, { n }));
      const list = fc.array(item, { minLength: 40, maxLength: 150, size: "max" });
      return fc.tuple(list, list);
    });
    fc.assert(
      fc.property(lists, ([before, after]) => void expectToApply(before, after)),
      { seed: SEED, numRuns: 60 },
    );
  });
});

const app = { name: "app", image: "app:1" };
const log = { name: "log", image: "log:1" };
const sidecar = { name: "sidecar", image: "app:1" };
const add = (path: string, value: unknown) => ({ op: "add", path, value });
const replace = (path: string, value: unknown) => ({ op: "replace", path, value });
const remove = (path: string) => ({ op: "remove", path });

test.each([
  ["no change but the order of keys", [{ a: 1, b: 2 }], [{ b: 2, a: 1 }], []],
  ["no change to a large float", { a: 1e20, b: [2 ** 60] }, { a: 1e20, b: [2 ** 60] }, []],
  ["escaped keys", { x: "1" }, { x: "1", "a.io/b": "2", "~1": "3" }, [add("/a.io~1b", "2"), add("/~01", "3")]],
  ["a map that becomes a list", { a: { 0: 4 } }, { a: [4] }, [replace("/a", [4])]],
  ["an empty map that becomes a list", { a: {} }, { a: [] }, [replace("/a", [])]],
  ["a sidecar put first", [app, log], [sidecar, app, log], [add("/0", sidecar)]],
  [
    "a sidecar put first, which resembles a container more than that one's edited self does",
    [app, log],
    [sidecar, { name: "app", image: "app:2", tty: true }, { ...log, tty: true }],
    [add("/0", sidecar), replace("/1/image", "app:2"), add("/1/tty", true), add("/2/tty", true)],
  ],
  [
    "one container added, one edited and one removed",
    [app, log],
    [sidecar, { ...app, tty: true }],
    [add("/0", sidecar), add("/1/tty", true), remove("/2")],
  ],
  ["a renamed container", [app], [sidecar], [replace("/0/name", "sidecar")]],
  ["another container in the same place", [app], [log], [replace("/0", log)]],
  [
    "an item without a name put before an edited one",
    [{ key: "a", seconds: 1 }],
    [{ key: "b" }, { key: "a", seconds: 2 }],
    [add("/0", { key: "b" }), replace("/1/seconds", 2)],
  ],
  ["an item put before a long integer", [{ n: 2n ** 63n - 1n }], [1, { n: 2n ** 63n - 1n }], [add("/0", 1)]],
  ["long integers that one double stands for", [2n ** 60n], [2n ** 60n + 1n], [replace("/0", 2n ** 60n + 1n)]],
])("%s", (_name, before, after, patch) => {
  expect(createPatch(before, after)).toEqual(patch);
});

// Quadratic work on these sizes would not finish.
describe("large values", () => {
  const count = 50_000;
  const numbers = Array.from({ length: count }, (_, n) => n);

  test.each([
    ["numbers", numbers],
    ["repeats", numbers.map((n) => n % 2)],
    ["named items", numbers.map((n) => ({ name: `c${n}` }))],
  ])("a list of %s with an item put first and the last one changed", (_name, list) => {
    const patch = createPatch(list, ["first", ...list.slice(0, -1), "last"]);
    expect(patch).toEqual([add("/0", "first"), replace(`/${count}`, "last")]);
  });

  test("an item put first, and every other one edited", () => {
    const list = numbers.map((id) => ({ id }));
    const patch = createPatch(list, [{ id: -1 }, ...list.map((item) => ({ ...item, seen: true }))]);
    expect(patch.slice(0, 2)).toEqual([add("/0", { id: -1 }), add("/1/seen", true)]);
    expect(patch).toHaveLength(count + 1);
  });

  test("a reversed list is replaced, and that applies", () => {
    const reversed = numbers.toReversed();
    const patch = createPatch({ numbers }, { numbers: reversed });
    expect(patch.map(({ op, path }) => [op, path])).toEqual([["replace", "/numbers"]]);
    expect(equalJson(applyPatch({ numbers }, patch), { numbers: reversed })).toBe(true);
  });

  test("a wide map under 900 lists", () => {
    const wide = Object.fromEntries(numbers.map((n) => [`k${n}`, n]));
    const bury = (value: Json) => numbers.slice(0, 900).reduce<Json>((inner) => [inner], value);
    expect(createPatch(bury(wide), bury({ ...wide, k7: 0 }))).toEqual([replace(`${"/0".repeat(900)}/k7`, 0)]);
  });
});
