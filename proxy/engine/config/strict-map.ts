import * as z from "zod";

/** A map that refuses unknown keys, since a typo must not switch a policy off, and lists the known ones. */
export function strictMap<Shape extends z.ZodRawShape>(shape: Shape) {
  const expected = `expected one of ${Object.keys(shape).join(", ")}`;
  return z.strictObject(shape, { error: (issue) => (issue.code === "unrecognized_keys" ? expected : undefined) });
}
