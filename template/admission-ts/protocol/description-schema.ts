// The shape of a function's description. Only its callers parse one, so a function imports just the types.
import * as z from "zod";
import { OPERATIONS } from "./admission.ts";
import { PHASES } from "./headers.ts";
import { lookupSchema } from "./lookup-schemas.ts";

const policyDescriptionSchema = z.object({
  phase: z.enum(PHASES),
  /** `schema` is the check and the defaults that a custom kind's own definition brings. */
  form: z.enum(["pods", "object", "schema", "request"]),
  // Each of these is present only if the policy names it.
  kinds: z
    .array(z.object({ group: z.string(), kind: z.string() }))
    .readonly()
    .optional(),
  operations: z.array(z.enum(OPERATIONS)).readonly().optional(),
  subresources: z.array(z.string()).readonly().optional(),
  lookups: z.array(lookupSchema).optional(),
  needsBothPhases: z.boolean().optional(),
});
export type PolicyDescription = z.output<typeof policyDescriptionSchema>;

const settingDescriptionSchema = z.object({
  /** Its key in `params`. */
  name: z.string(),
  variable: z.string(),
  description: z.string().optional(),
  /** JSON text. */
  default: z.string().optional(),
  required: z.boolean(),
  /** The only values that it, or each of its items, can have. */
  values: z.array(z.string()).optional(),
});
export type SettingDescription = z.output<typeof settingDescriptionSchema>;

export const functionDescriptionSchema = z.object({
  policies: z.array(policyDescriptionSchema),
  summary: z.string().optional(),
  settings: z.array(settingDescriptionSchema).optional(),
  /** The ids that its violations can have. */
  checks: z.array(z.string()).optional(),
  /** Whether it applies exemptions by image, container and check. */
  partialExemptions: z.boolean().optional(),
  /** A hash of the handler's source files. */
  digest: z.string().optional(),
});
export type FunctionDescription = z.output<typeof functionDescriptionSchema>;
