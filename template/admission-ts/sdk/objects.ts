// Policies about whole objects: those of one kind, or of any.
import * as z from "zod";
import type { AdmissionRequest } from "../protocol/admission.ts";
import { InputError } from "../protocol/errors.ts";
import type { AdmissionPhase } from "../protocol/headers.ts";
import { onlyRemovesFinalizers, ReadWatch } from "./changes.ts";
import type { CustomKind } from "./custom/kind.ts";
import { copyAsJson } from "./draft.ts";
import { groupOf, type KindName, type ObjectOf, SUBRESOURCE_KINDS } from "./kinds.ts";
import { protectPod } from "./pods/edits.ts";
import { changesPod } from "./pods/workloads.ts";
import {
  type Decision,
  definePolicy,
  optionsSchema,
  type Policy,
  type PolicyArguments,
  type PolicyCall,
  type PolicyOptions,
  readArguments,
} from "./policy.ts";
import { allowed, type Handler, type Review, runHandler } from "./review.ts";
import { subjectOf } from "./subject.ts";
import type { AnyObject } from "./wire.ts";

export interface ObjectReview<Shape, Settings = unknown, State = unknown> extends Review<Settings, State> {
  /** The object to judge; on DELETE, the one that is to go. A mutator edits it in place. */
  readonly object: Shape;
  /** The stored object, on UPDATE and DELETE. */
  readonly oldObject: Shape | undefined;
}

export interface ObjectOptions<Settings, State> extends PolicyOptions<Settings, State> {
  /** Subresources to judge as well as the object itself, such as "status". */
  subresources?: readonly string[];
}

export type ObjectArguments<Shape, Settings, State> = PolicyArguments<
  ObjectOptions<Settings, State>,
  Handler<ObjectReview<Shape, Settings, State>>
>;

export const objectOptionsSchema = optionsSchema.extend({ subresources: z.array(z.string()).optional() });

/**
 * Judges the objects of one kind, built-in or custom.
 *
 * @example
 * export default validate("Service", ({ object }) => {
 *   if (object.spec?.type === "NodePort") return "spec.type: use a ClusterIP or a LoadBalancer";
 * });
 */
export function validate<Kind extends KindName | CustomKind, Settings, State>(
  kind: Kind,
  ...rest: ObjectArguments<ObjectOf<Kind>, Settings, State>
): Policy {
  return oneKindPolicy("validate", kind, rest);
}

/**
 * Edits the objects of one kind, built-in or custom. It may also deny, as a validator does.
 *
 * @example
 * export default mutate("ConfigMap", ({ object, user }) => {
 *   (object.metadata.annotations ??= {})["example.com/editor"] = user.username;
 * });
 */
export function mutate<Kind extends KindName | CustomKind, Settings, State>(
  kind: Kind,
  ...rest: ObjectArguments<ObjectOf<Kind>, Settings, State>
): Policy {
  return oneKindPolicy("mutate", kind, rest);
}

/**
 * Judges objects of every kind, with only `metadata` typed.
 *
 * @example
 * export default validateAny({ operations: ["DELETE"] }, ({ object }) => {
 *   if (object.metadata.labels?.protected) return 'remove the label "protected" first';
 * });
 */
export function validateAny<Settings, State>(...given: ObjectArguments<AnyObject, Settings, State>): Policy {
  return anyKindPolicy("validate", given);
}

/**
 * Edits objects of every kind, with only `metadata` typed.
 *
 * @example
 * export default mutateAny(({ object, namespace }) => {
 *   (object.metadata.labels ??= {}).team ??= namespace;
 * });
 */
export function mutateAny<Settings, State>(...given: ObjectArguments<AnyObject, Settings, State>): Policy {
  return anyKindPolicy("mutate", given);
}

function anyKindPolicy<Settings, State>(phase: AdmissionPhase, given: ObjectArguments<AnyObject, Settings, State>) {
  const { options, handler } = readArguments(given, objectOptionsSchema);
  return definePolicy<Settings, State>({
    ...options,
    phase,
    appliesTo: (request) => coversSubresource(request, options.subresources),
    evaluate: (call) => evaluateObject(phase, call, handler),
  });
}

function oneKindPolicy<Shape extends AnyObject, Settings, State>(
  phase: AdmissionPhase,
  kind: string | CustomKind,
  given: ObjectArguments<Shape, Settings, State>,
): Policy {
  // A custom kind brings its own code, so that a function without one bundles none of it.
  if (typeof kind === "object" && kind?.policyFor) return kind.policyFor(phase, given);
  const group = groupOf(kind);
  const { options, handler } = readArguments(given, objectOptionsSchema);
  const carried = SUBRESOURCE_KINDS.find((entry) => entry.kind === kind);
  if (!carried) refuseOtherKinds(String(kind), options);
  return definePolicy<Settings, State>({
    ...options,
    operations: options.operations ?? (carried && [carried.operation]),
    phase,
    appliesTo: (request) =>
      request.kind.kind === kind &&
      request.kind.group === group &&
      (carried !== undefined || coversSubresource(request, options.subresources)),
    evaluate: (call) => evaluateObject(phase, call, handler),
  });
}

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

export function coversSubresource(request: AdmissionRequest, named: readonly string[] = []): boolean {
  const { subResource, operation } = request;
  return !subResource || operation === "CONNECT" || named.includes(subResource) || changesPod(request);
}

export async function evaluateObject<Shape extends AnyObject, Settings, State>(
  phase: AdmissionPhase,
  call: PolicyCall<Settings, State>,
  handler: Handler<ObjectReview<Shape, Settings, State>>,
): Promise<Decision> {
  const { request } = call;
  const { sent, object, oldObject, placeholders } = subjectOf<Shape>(request, phase);
  // An object older than the policy must be able to finish its deletion, unless the policy is about finalizers.
  const finalizers = request.oldObject && onlyRemovesFinalizers(request.oldObject, sent) ? new ReadWatch() : undefined;
  finalizers?.watch(object.metadata, "finalizers");

  const verdict = await runHandler(call, (review) => handler(Object.assign(review, { object, oldObject })));
  const counts = finalizers?.wasRead ?? true;
  placeholders.remove();
  if (!counts) return allowed();
  return phase === "validate" ? verdict : { ...verdict, object: protectPod(request, sent, copyAsJson(object)) };
}
