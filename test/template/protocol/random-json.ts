import fc from "fast-check";
import type { Json } from "#protocol";

export const SEED = 6902;

export const awkwardKey = fc.constantFrom(
  ...[
    "a",
    "b",
    "name",
    "",
    "0",
    "1",
    "-",
    "/",
    "~",
    "~0",
    "~1",
    "a.io/b",
    "é😀",
    "__proto__",
    "constructor",
    "toString",
  ],
);

const longInteger = fc.bigInt({ min: 2n ** 53n, max: 2n ** 63n - 1n }).chain((n) => fc.constantFrom(n, -n));

export const scalar = fc.oneof(fc.constantFrom(null, true, false, 0, 1, 2, 0.5, "", "1", "x", "y"), longInteger);

export function jsonOf(key: fc.Arbitrary<string>, leaf: fc.Arbitrary<Json>, depth = 3): fc.Arbitrary<Json> {
  if (depth === 0) return leaf;
  const inner = jsonOf(key, leaf, depth - 1);
  // fromEntries defines its keys, so `__proto__` is one like any other.
  const map = fc.array(fc.tuple(key, inner), { maxLength: 4 }).map(Object.fromEntries);
  return fc.oneof(leaf, fc.array(inner, { maxLength: 4 }), map);
}

export const json = jsonOf(awkwardKey, scalar);

/** A value that has much in common with `value`, as a mutator's output has with its input. */
export function editOf(value: Json): fc.Arbitrary<Json> {
  if (typeof value !== "object" || value === null) return fc.oneof({ arbitrary: fc.constant(value), weight: 4 }, json);
  const members = Object.entries(value).map(([key, member]) => {
    const kept = editOf(member).map((edited) => [[key, edited]]);
    const withNewBefore = fc.tuple(awkwardKey, json).map((added) => [added, [key, member]]);
    return fc.oneof({ arbitrary: kept, weight: 5 }, withNewBefore, fc.constant([]));
  });
  return fc
    .tuple(...members, fc.array(fc.tuple(awkwardKey, json), { maxLength: 1 }))
    .map((groups) => groups.flat())
    .map((entries) => (Array.isArray(value) ? entries.map(([, item]) => item) : Object.fromEntries(entries)));
}
