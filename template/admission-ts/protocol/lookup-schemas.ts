// The shapes of look-ups. They have a file of their own, so that a function with none does not build them as it starts.
import * as z from "zod";
import { admissionRequestSchema, jsonObjectSchema } from "./admission.ts";

export const lookupSchema = z.object({
  group: z.string(),
  version: z.string(),
  kind: z.string(),
  resource: z.string(),
  namespaced: z.boolean(),
  /** `watch` keeps a cache, `get` asks for one object at a time, and `create` is for `cluster.can`. */
  access: z.enum(["watch", "get", "create"]),
  // The rest is for Secrets only.
  names: z.array(z.string()).readonly().optional(),
  /** The setting that holds the names. `names` then has its value when a route gives none. */
  setting: z.string().optional(),
  /** Without it, the function's own namespace. */
  namespace: z.string().optional(),
});
export type Lookup = z.output<typeof lookupSchema>;

/** The `resourceAttributes` of a SubjectAccessReview. */
export const accessSchema = z.strictObject({
  verb: z.string().min(1, "expected a verb"),
  resource: z.string().min(1, "expected a resource"),
  group: z.string().optional(),
  subresource: z.string().optional(),
  namespace: z.string().optional(),
  name: z.string().optional(),
});
export type Access = z.output<typeof accessSchema>;

export const lookupQuestionSchema = z.discriminatedUnion("verb", [
  z.object({ verb: z.literal("get"), lookup: lookupSchema, name: z.string(), namespace: z.string().optional() }),
  /** `revision` is that of the last answer. If it still holds, the answer has no items. */
  z.object({ verb: z.literal("list"), lookup: lookupSchema, revision: z.number().optional() }),
  z.object({ verb: z.literal("can"), access: accessSchema, user: admissionRequestSchema.shape.userInfo }),
]);

export const lookupAnswerSchema = z.object({
  revision: z.number(),
  /** True if the objects include the one under review, which a real cluster would not have yet. */
  holdsSubject: z.boolean().optional(),
  items: z.array(jsonObjectSchema).optional(),
  allowed: z.boolean().optional(),
  error: z.string().optional(),
});
export type LookupAnswer = z.output<typeof lookupAnswerSchema>;
