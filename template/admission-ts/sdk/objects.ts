import type { AdmissionPhase } from "../protocol/headers.ts";
import { SUBRESOURCE_KINDS } from "../protocol/subresources.ts";
import type { CustomKind } from "./custom/kind.ts";
import { groupOf, type KindName, type ObjectOf } from "./kinds.ts";
import { evaluateObject, type ObjectArguments, objectOptionsSchema, refuseOtherKinds } from "./object-policy.ts";
import { definePolicy, type Policy, readArguments } from "./policy.ts";
import { ratchetFinalizers } from "./ratchet.ts";
import type { AnyObject } from "./wire.ts";

/**
 * Validates the objects of one kind, built-in or custom.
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
 * Validates objects of every kind, with only `metadata` typed.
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
    form: "object",
    evaluate: ratchetFinalizers((call) => evaluateObject(phase, call, handler)),
  });
}

function oneKindPolicy<Shape extends AnyObject, Settings, State>(
  phase: AdmissionPhase,
  kind: string | CustomKind,
  given: ObjectArguments<Shape, Settings, State>,
): Policy {
  // A custom kind brings its own code, so that this code stays out of functions that have no custom kind.
  if (typeof kind === "object" && kind?.policyFor) return kind.policyFor(phase, given);
  const group = groupOf(kind);
  const { options, handler } = readArguments(given, objectOptionsSchema);
  const carried = SUBRESOURCE_KINDS.find((entry) => entry.kind === kind);
  if (!carried) refuseOtherKinds(String(kind), options);
  return definePolicy<Settings, State>({
    ...options,
    operations: options.operations ?? (carried && [carried.operation]),
    phase,
    form: "object",
    kinds: [{ group, kind: String(kind) }],
    evaluate: ratchetFinalizers((call) => evaluateObject(phase, call, handler)),
  });
}
