// What the policies about whole objects share, whether their kind is built in or custom.

import * as z from "zod";
import { InputError } from "../protocol/errors.ts";
import type { AdmissionPhase } from "../protocol/headers.ts";
import { SUBRESOURCE_KINDS } from "../protocol/subresources.ts";
import { protectPod } from "./pods/edits.ts";
import { type Decision, optionsSchema, type PolicyArguments, type PolicyCall, type PolicyOptions } from "./policy.ts";
import { type Handler, type ObjectReview, runHandler, withObjects } from "./review.ts";
import { Subject, sentObjectOf } from "./subject.ts";
import type { AnyObject } from "./wire.ts";

export interface ObjectOptions<Settings, State> extends PolicyOptions<Settings, State> {
  /** Subresources to evaluate as well as the object itself, such as "status". */
  subresources?: readonly string[];
}

export type ObjectArguments<Shape, Settings, State> = PolicyArguments<
  ObjectOptions<Settings, State>,
  Handler<ObjectReview<Shape, Settings, State>>
>;

export const objectOptionsSchema = optionsSchema.extend({ subresources: z.array(z.string()).optional() });

/** These options ask for requests that carry another kind, so the policy would never be called. */
export function refuseOtherKinds(kind: string, { operations, subresources }: ObjectOptions<unknown, unknown>): void {
  const other = SUBRESOURCE_KINDS.find(({ subresource }) => subresources?.includes(subresource));
  if (other) {
    throw new InputError(`the subresource "${other.subresource}" carries no ${kind}: name the kind "${other.kind}"`);
  }
  if (operations?.includes("CONNECT")) {
    throw new InputError(`a CONNECT carries no ${kind}: name a kind such as "PodExecOptions", or use validateAny`);
  }
}

export async function evaluateObject<Shape extends AnyObject, Settings, State>(
  phase: AdmissionPhase,
  call: PolicyCall<Settings, State>,
  handler: Handler<ObjectReview<Shape, Settings, State>>,
): Promise<Decision> {
  const sent = sentObjectOf(call.request);
  const subject = new Subject(call.request, phase);
  const decision = await runHandler(call, subject, (review) => handler(withObjects(review, subject)));
  if (phase === "validate") return decision;
  decision.object = protectPod(call.request, sent, subject.edited());
  return decision;
}
