// Where the API server's JSON Patch is easy to get wrong. The cluster tests put the same cases to the real one.
import type { Json } from "#protocol";

export const DOCUMENT = { map: { a: 1 }, list: [1, 2], text: "x" };

/** The members of DOCUMENT that change, or why the operation does not apply. */
export const PATCH_CASES: [operation: Record<string, Json>, outcome: Record<string, Json> | string][] = [
  [{ op: "add", path: "/missing/a", value: 1 }, 'there is nothing at the parent "missing"'],
  [{ op: "add", path: "/missing/-", value: 1 }, 'there is nothing at the parent "missing"'],
  [{ op: "add", path: "/text/a", value: 1 }, 'the parent "text" is no map or list'],
  [{ op: "add", path: "/__proto__/a", value: 1 }, 'there is nothing at the parent "__proto__"'],
  [{ op: "add", path: "/map/__proto__", value: 2 }, { map: { a: 1, ["__proto__"]: 2 } }],
  [{ op: "add", path: "/map/~01~1", value: 2 }, { map: { a: 1, "~1/": 2 } }],
  [{ op: "add", path: "/map/b", value: 2n ** 63n - 1n }, { map: { a: 1, b: 2n ** 63n - 1n } }],
  [{ op: "add", path: "/map/b" }, { map: { a: 1, b: null } }],
  [{ op: "add", path: "/list/-1", value: 3 }, { list: [1, 2, 3] }],
  [{ op: "add", path: "/list/-3", value: 3 }, { list: [3, 1, 2] }],
  [{ op: "add", path: "/list/01", value: 3 }, { list: [1, 3, 2] }],
  [{ op: "add", path: "/list/-4", value: 3 }, "the index -4 lies outside a list of length 2"],
  [{ op: "add", path: "/list/3", value: 3 }, "the index 3 lies outside a list of length 2"],
  [{ op: "add", path: "ignored/map/b", value: 2 }, { map: { a: 1, b: 2 } }],
  [{ op: "add", path: "map", value: 2 }, 'expected a path such as "/metadata/labels"'],
  [{ op: "add", path: "", value: {} }, 'expected a path such as "/metadata/labels"'],
  [{ op: "remove", path: "/map/b" }, 'there is no key "b"'],
  [{ op: "remove", path: "/map/toString" }, 'there is no key "toString"'],
  [{ op: "remove", path: "/list/-1" }, { list: [1] }],
  [{ op: "remove", path: "/list/-" }, 'found "-", expected an index into a list'],
  [{ op: "remove", path: "/list/length" }, 'found "length", expected an index into a list'],
  [{ op: "replace", path: "/map/b", value: 2 }, { map: { a: 1, b: 2 } }],
  [{ op: "replace", path: "/list/-2", value: 3 }, { list: [3, 2] }],
  [{ op: "replace", path: "/list/2", value: 3 }, "the index 2 lies outside a list of length 2"],
  [{ op: "replace", path: "/list/-", value: 3 }, 'found "-", expected an index into a list'],
  [{ op: "replace", path: "", value: 1 }, "the whole document must be a map or a list"],
  [{ op: "copy", from: "/missing", path: "/map/b" }, { map: { a: 1, b: null } }],
  [{ op: "copy", from: "/map", path: "/list/-" }, { list: [1, 2, { a: 1 }] }],
  [{ op: "copy", from: "/map", path: "/map/b" }, { map: { a: 1, b: { a: 1 } } }],
  [{ op: "move", from: "/list/0", path: "/list/-" }, { list: [2, 1] }],
  [{ op: "move", from: "/missing", path: "/map/b" }, 'there is no key "missing"'],
  [{ op: "move", from: "/map", path: "/map/b" }, 'there is nothing at the parent "map"'],
  [{ op: "test", path: "/missing", value: null }, {}],
  [{ op: "test", path: "/map", value: { a: 1 } }, {}],
  [{ op: "test", path: "/map/a", value: "1" }, "found another value"],
];
