// What a handler file exports, and all that the server knows of the SDK.
import * as z from "zod";
import { type AdmissionRequest, OPERATIONS, type Operation } from "../protocol/admission.ts";
import type { ConvertedKind } from "../protocol/conversion.ts";
import { InputError } from "../protocol/errors.ts";
import type { AdmissionPhase } from "../protocol/headers.ts";
import type { JsonObject } from "../protocol/json.ts";
import { parseInput } from "../protocol/parse-input.ts";

export type SettingsSchema<Settings> = z.ZodType<Settings> & { shape: z.core.$ZodShape };

export interface PolicyOptions<Settings = unknown, State = unknown> {
  /** The operations to judge; any other is allowed. By default, CREATE and UPDATE. */
  operations?: readonly Operation[];
  /** A `z.object`. The key `maxMemory` is filled from the variable `MAX_MEMORY`, then from a route's `params`. */
  settings?: SettingsSchema<Settings>;
  /** Runs once, before the function reports healthy. The handler gets its result as `state`. */
  setup?: () => State | Promise<State>;
}

/** One request, as the server hands it to a policy. */
export interface PolicyCall<Settings = unknown, State = unknown> {
  request: AdmissionRequest;
  settings: Settings;
  state: State;
  log(message: string, fields?: Record<string, unknown>): void;
}

export interface Decision {
  /** None means allowed. */
  reasons: string[];
  warnings: string[];
  /** The object as a mutator left it. */
  object?: JsonObject;
}

export interface AdmissionPolicy<Settings = unknown, State = unknown> extends PolicyOptions<Settings, State> {
  phase: AdmissionPhase;
  appliesTo(request: AdmissionRequest): boolean;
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

/** Bundling checks no types, and a misspelt option must not switch a policy off. Each form extends this. */
export const optionsSchema = z.strictObject({
  operations: z.array(z.enum(OPERATIONS)).min(1, "expected at least one operation").optional(),
  settings: z.custom(isObjectSchema, "expected a z.object() of zod 4").optional(),
  setup: z.custom(isFunction, "expected a function").optional(),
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

/** Every validator and mutator ends here. `appliesTo` is asked only about the policy's operations. */
export function definePolicy<Settings, State>(definition: AdmissionPolicy<Settings, State>): Policy {
  const { phase, operations = ["CREATE", "UPDATE"], appliesTo } = definition;
  const readOnly = operations.find((operation) => operation === "DELETE" || operation === "CONNECT");
  if (phase === "mutate" && readOnly) {
    throw new InputError(`operations: found "${readOnly}" in a mutator, expected "CREATE" or "UPDATE"`);
  }
  const policy: Policy = {
    ...definition,
    appliesTo: (request) => operations.includes(request.operation) && appliesTo(request),
  };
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
