// An exemption that excuses only part of an object. The proxy sends those that match a request, and the function applies them.
import * as z from "zod";

/** Holds a list of {@link PartialExemption} as JSON. */
export const EXEMPTIONS_HEADER = "x-admission-exemptions";

export const partialExemptionsSchema = z.array(
  z.object({
    /** Its place among the route's exemptions. The answer's `exempted` lists the ids of those that were used. */
    id: z.int(),
    images: z.array(z.string()).optional(),
    containers: z.array(z.string()).optional(),
    checks: z.array(z.string()).optional(),
  }),
);
export type PartialExemption = z.output<typeof partialExemptionsSchema>[number];
