// A setting such as `1000-2000,3000`. The range `1-` has no upper end.
import * as z from "zod";

const MAX_ID = 2 ** 31 - 1;
const EXPECTED = "expected ids and ranges, such as 1000-2000,3000 or 1-";

export interface Ranges {
  has(id: number): boolean;
  /** Whether this id and every higher one is allowed. */
  hasAllFrom(id: number): boolean;
  toString(): string;
}

const item = z.union([z.string(), z.number()]);

export const rangesSchema = z.union([item, z.array(item)], EXPECTED).transform((given, context): Ranges => {
  const text = String(given).replaceAll(" ", "");
  const ranges = text.split(",").map((range) => {
    const [, first, last = first] = /^(\d+)(?:-(\d*))?$/.exec(range) ?? [];
    return { from: Number(first), to: last === "" ? MAX_ID : Number(last) };
  });
  if (!ranges.every(({ from, to }) => from <= to && to <= MAX_ID)) context.addIssue(EXPECTED);
  ranges.sort((left, right) => left.from - right.from);
  return {
    has: (id) => ranges.some(({ from, to }) => from <= id && id <= to),
    hasAllFrom: (id) =>
      ranges.reduce((next, { from, to }) => (from <= next && next <= to ? to + 1 : next), id) > MAX_ID,
    toString: () => text,
  };
});
