// What a handler file exports. The server uses the SDK only through these types.

import * as z from "zod";
import { type AdmissionRequest, OPERATIONS, type Operation } from "../protocol/admission.ts";
import type { ConvertedKind } from "../protocol/conversion.ts";
import type { Coverage } from "../protocol/description.ts";
import { InputError } from "../protocol/errors.ts";
import type { JsonObject } from "../protocol/json.ts";
import { parseInput } from "../protocol/parse-input.ts";
import type { Violation } from "../protocol/violation.ts";
import type { Deadline } from "./deadline.ts";
import type { Exemptions } from "./exemptions.ts";
import { type Cluster, declaredLookups, type LookupOption } from "./lookups.ts";

export type SettingsSchema<Settings> = z.ZodType<Settings> & { shape: z.core.$ZodShape };

export interface PolicyOptions<Settings = unknown, State = unknown> {
  /** One sentence that says what the policy does. `faas-admit policies` shows it. */
  summary?: string;
  /** The ids that its violations have as `check`. An exemption that names another id is reported. */
  checks?: readonly string[];
  /** The operations to evaluate. Any other is allowed. By default, CREATE and UPDATE. */
  operations?: readonly Operation[];
  /** A `z.object`. The key `maxMemory` is filled from the variable `MAX_MEMORY`, then from a route's `params`. */
  settings?: SettingsSchema<Settings>;
  /** Runs once, before the function reports healthy. The handler gets its result as `state`. */
  setup?: () => State | Promise<State>;
  /** The kinds that the handler reads through `cluster`. Its caches and its RBAC are made from this list. */
  lookups?: readonly LookupOption[];
  /** For a mutator and a validator that only work together. If a user routes one phase, the command adds the other. */
  needsBothPhases?: boolean;
}

/** An AdmissionRequest, with what its route adds. */
export type RoutedRequest = AdmissionRequest & {
  /** The keys that lead to the pod template, if the route names this custom kind. */
  podTemplate?: string[];
};

/** One request, as the server hands it to a policy. */
export interface PolicyCall<Settings = unknown, State = unknown> {
  /** Other policies get the same value, so it must not be changed. A handler is given a copy. */
  request: RoutedRequest;
  settings: Settings;
  state: State;
  /** Set only if the route has a partial exemption for this request. */
  exemptions?: Exemptions | undefined;
  cluster: Cluster;
  deadline: Deadline;
  log(message: string, fields?: Record<string, unknown>): void;
}

/** What one policy says about a request. */
export interface Decision {
  /** The request is allowed if there are none. */
  violations: Violation[];
  warnings: string[];
  /** The object as a mutator left it. */
  object?: JsonObject;
}

export interface AdmissionPolicy<Settings = unknown, State = unknown>
  extends Omit<PolicyOptions<Settings, State>, "operations">,
    Coverage {
  evaluate(call: PolicyCall<Settings, State>): Promise<Decision>;
}

/** Converts the objects of one custom kind. */
export interface ConversionPolicy extends ConvertedKind {
  phase: "convert";
  /** Throws an InputError that names the object and the cause. */
  convert(object: JsonObject, apiVersion: string): JsonObject;
}

/** The default export of a handler file is one of these, or a list of them. */
export type Policy = AdmissionPolicy | ConversionPolicy;

/** A handler, with or without options before it. */
export type PolicyArguments<Options, Handler> = [handler: Handler] | [options: Options, handler: Handler];

/** The bundler does not check types, and a misspelt option must not switch a policy off. Each form extends this. */
export const optionsSchema = z.strictObject({
  summary: z.string().optional(),
  checks: z.array(z.string()).optional(),
  operations: z.array(z.enum(OPERATIONS)).min(1, "expected at least one operation").optional(),
  settings: z.custom(isObjectSchema, "expected a z.object() of zod 4").optional(),
  setup: z.custom(isFunction, "expected a function").optional(),
  lookups: z.array(z.unknown()).optional(),
  needsBothPhases: z.boolean().optional(),
});

export function readArguments<Options extends object, Handler>(
  given: PolicyArguments<Options, Handler>,
  schema: z.ZodType,
): { options: Partial<Options>; handler: Handler } {
  const options = given.length === 1 ? {} : given[0];
  const handler = given.length === 1 ? given[0] : given[1];
  if (!isFunction(handler)) throw new InputError("a policy's last argument must be its handler, after any options");
  parseInput(schema, options, "the policy's options");
  return { options, handler };
}

const defined = new WeakSet<object>();

/** Every validator and mutator is made here. */
export function definePolicy<Settings, State>(policy: AdmissionPolicy<Settings, State>): Policy {
  const readOnly = policy.operations?.find((operation) => operation === "DELETE" || operation === "CONNECT");
  if (policy.phase === "mutate" && readOnly) {
    throw new InputError(`operations: found "${readOnly}" in a mutator, expected "CREATE" or "UPDATE"`);
  }
  // This throws for a mistake in the list.
  declaredLookups(policy);
  defined.add(policy);
  return policy;
}

export function defineConversion(definition: Omit<ConversionPolicy, "phase">): Policy {
  const policy: Policy = { ...definition, phase: "convert" };
  defined.add(policy);
  return policy;
}

export function isPolicy(value: unknown): value is Policy {
  return typeof value === "object" && value !== null && defined.has(value);
}

export function isFunction(value: unknown): boolean {
  return typeof value === "function";
}

// A function may bring its own copy of zod, so this looks at the schema and not at its class.
export function isObjectSchema(value: unknown): boolean {
  return typeof value === "object" && value !== null && "_zod" in value && "shape" in value;
}
