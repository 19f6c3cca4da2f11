import * as z from "zod";

/** A map that rejects unknown keys, so that a typo cannot switch a policy off. The error lists the valid keys. */
export function strictMap<Shape extends z.ZodRawShape>(shape: Shape) {
  const expected = `expected one of ${Object.keys(shape).join(", ")}`;
  return z.strictObject(shape, { error: (issue) => (issue.code === "unrecognized_keys" ? expected : undefined) });
}
