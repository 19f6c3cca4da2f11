// One call to a pack asks several of its policies about one request.

import * as z from "zod";
import { isJsonObject, type Json } from "./json.ts";
import type { LabelSelector } from "./label-selector.ts";

/** Marks a call whose body is a {@link PackCall}. Its value is the phase. */
export const PACK_HEADER = "x-admission-pack";

const packEntrySchema = z.object({
  name: z.string(),
  /** JSON text, as in the params header. */
  params: z.string().optional(),
  podTemplate: z.string().optional(),
  /** JSON text, as in the exemptions header. */
  exemptions: z.string().optional(),
  /** The route's own time limit. */
  timeoutMs: z.number().optional(),
  /** A mutator gets the time that is left, divided by this. */
  shares: z.number().min(1).optional(),
  /** For a mutator. The pack applies it, because an earlier mutator may change the labels. */
  objectSelector: z.custom<LabelSelector>(isJsonObject).optional(),
  /** For a mutator: whether its denial ends the chain. */
  enforces: z.boolean().optional(),
});
export type PackEntry = z.output<typeof packEntrySchema>;

export const packCallSchema = z.object({
  timeoutMs: z.number(),
  policies: z.array(packEntrySchema),
  request: z.custom<Json>(isJsonObject, "expected a map"),
});
export type PackCall = z.output<typeof packCallSchema>;

/** Exactly one of the optional fields is set. */
const packReplySchema = z.object({
  ms: z.number(),
  /** The policy's AdmissionResponse. It is checked apart, so that a bad one fails only that policy. */
  answer: z.custom<Json>().optional(),
  /** What the policy would have answered as a function of its own. 404 means that the pack does not have it. */
  error: z.object({ status: z.int(), message: z.string() }).optional(),
  timedOutAfterMs: z.number().optional(),
});
export type PackReply = Omit<z.output<typeof packReplySchema>, "answer"> & { answer?: unknown };

/** A reply for each policy, in order. It is null for a mutator that did not run. */
export const packAnswerSchema = z.object({ replies: z.array(packReplySchema.nullable()) });

/** How long a policy may take. The proxy and a pack both use this, so a time limit is the same in both. */
export function timeLimitOf({ timeoutMs, shares = 1 }: Pick<PackEntry, "timeoutMs" | "shares">, remainingMs: number) {
  return Math.min(remainingMs / shares, timeoutMs ?? Number.POSITIVE_INFINITY);
}
