// The rules of JSON Patch (RFC 6902), one operation at a time. patch-cases.ts has the places where the API server differs.
import { applyPatch as applyByPeer } from "rfc6902";
import { expect, test } from "vitest";
import { applyPatch, createPatch, decodePatch, InputError, type Json } from "#protocol";

const add = (path: string, value: Json) => ({ op: "add", path, value });
const remove = (path: string) => ({ op: "remove", path });
const replace = (path: string, value: Json) => ({ op: "replace", path, value });
const move = (from: string, path: string) => ({ op: "move", from, path });
const copy = (from: string, path: string) => ({ op: "copy", from, path });
const check = (path: string, value: Json) => ({ op: "test", path, value });

const apply = (document: Json, patch: object[]) =>
  applyPatch(document, decodePatch(Buffer.from(JSON.stringify(patch)).toString("base64")));

const RESULTS: [name: string, before: Json, patch: object[], after: Json][] = [
  ["an empty patch changes nothing", { a: 1 }, [], { a: 1 }],
  ["add makes a key", {}, [add("/a", { b: [1] })], { a: { b: [1] } }],
  ["add overwrites a key", { a: { b: 1 } }, [add("/a", 2)], { a: 2 }],
  [
    "add stores null, false and zero",
    {},
    [add("/a", null), add("/b", false), add("/c", 0)],
    { a: null, b: false, c: 0 },
  ],
  ["add inserts at the start", [1, 2], [add("/0", 9)], [9, 1, 2]],
  ["add inserts in the middle", [1, 2], [add("/1", 9)], [1, 9, 2]],
  ["add appends at the list's length", [1, 2], [add("/2", 9)], [1, 2, 9]],
  ["add appends at a dash", { a: [[]] }, [add("/a/0/-", 9)], { a: [[9]] }],
  ["add keeps a list as one item", [1], [add("/-", [2, 3])], [1, [2, 3]]],
  ["a number or a dash is an ordinary key of a map", {}, [add("/0", 1), add("/-", 2)], { 0: 1, "-": 2 }],
  ["a key may be empty", { a: {} }, [add("/", 1), add("/a/", 2)], { "": 1, a: { "": 2 } }],
  ["keys are case-sensitive", { a: 1 }, [add("/A", 2)], { a: 1, A: 2 }],
  ["only ~0 and ~1 are escapes", {}, [add("/a~1b~0c", 1), add('/%20 \\"é', 2)], { "a/b~c": 1, '%20 \\"é': 2 }],
  ["remove drops a key, also one that holds null", { a: null, b: { c: 1 } }, [remove("/a"), remove("/b/c")], { b: {} }],
  ["remove shifts the later items", [1, 2, 3, 4], [remove("/0"), remove("/1")], [2, 4]],
  ["replace changes a value's type", { a: [1], b: null }, [replace("/a", null), replace("/b", {})], { a: null, b: {} }],
  ["replace keeps a list's length", [1, 2], [replace("/0", [3])], [[3], 2]],
  ["replace takes the whole document", { a: 1 }, [replace("", { b: 2 })], { b: 2 }],
  ["move renames a key", { a: null }, [move("/a", "/b")], { b: null }],
  ["move overwrites its target", { a: { b: 1 }, c: 2 }, [move("/a/b", "/c")], { a: {}, c: 1 }],
  ["move to the same place changes nothing", { a: 1 }, [move("/a", "/a")], { a: 1 }],
  ["move counts the target's index after the removal", [1, 2, 3], [move("/0", "/2")], [2, 3, 1]],
  ["move goes from a map into a list", { a: 1, b: [2] }, [move("/a", "/b/0")], { b: [1, 2] }],
  [
    "copy shares nothing with its source",
    { a: [1] },
    [copy("/a", "/b"), add("/a/-", 2), add("/b/0", 0)],
    { a: [1, 2], b: [0, 1] },
  ],
  [
    "test ignores the order of keys",
    { a: { b: 1, c: [null] } },
    [check("/a", { c: [null], b: 1 })],
    { a: { b: 1, c: [null] } },
  ],
  ["test takes the whole document", [1], [check("", [1])], [1]],
  ["each operation sees the one before", {}, [add("/a", []), add("/a/0", 1), check("/a", [1])], { a: [1] }],
  ["unknown members are ignored", {}, [{ ...add("/a", 1), comment: "x" }], { a: 1 }],
];

test.each(RESULTS)("%s", (_name, before, patch, after) => {
  expect(apply(before, patch)).toEqual(after);
});

test.each(RESULTS)("another library can apply the patch that we make for: %s", (_name, before, _patch, after) => {
  // That library cannot replace the root, so the document is wrapped.
  const wrapped = structuredClone({ document: before });
  const errors = applyByPeer(wrapped, JSON.parse(JSON.stringify(createPatch(wrapped, { document: after }))));
  expect({ ...wrapped, errors: errors.filter(Boolean) }).toEqual({ document: after, errors: [] });
});

test.each<[name: string, operation: object]>([
  ["add with a word as an index", add("/list/first", 1)],
  ["add with an exponent as an index", add("/list/1e0", 1)],
  ["add below null", add("/nothing/a", 1)],
  ["remove past the end", remove("/list/2")],
  ["remove below a missing key", remove("/missing/a")],
  ["replace below a missing key", replace("/missing/a", 1)],
  ["move from past the end", move("/list/2", "/a")],
  ["move with no source", { op: "move", path: "/a" }],
  ["copy to past the end", copy("/map", "/list/3")],
  ["test of a list in another order", check("/list", [2, 1])],
  ["test of a longer list", check("/list", [1, 2, 3])],
  ["test of a map with another key", check("/map", { a: 1, b: 2 })],
  ["test of null against false", check("/nothing", false)],
  ["test past the end", check("/list/2", 1)],
  ["a path that is null", { op: "add", path: null, value: 1 }],
  ["an operation with no name", { path: "/a", value: 1 }],
])("%s fails", (_name, operation) => {
  expect(() => apply({ map: { a: 1 }, list: [1, 2], nothing: null }, [operation])).toThrow(InputError);
});
