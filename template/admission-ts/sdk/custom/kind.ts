// A custom kind, declared with a zod schema for each version.

import * as z from "zod";
import { InputError } from "../../protocol/errors.ts";
import { type AdmissionPhase, PHASES } from "../../protocol/headers.ts";
import type { JsonObject } from "../../protocol/json.ts";
import { pluralOf } from "../../protocol/kinds.ts";
import { DNS_LABEL } from "../../protocol/names.ts";
import { parseInput } from "../../protocol/parse-input.ts";
import type { DefinedKind } from "../kinds.ts";
import { type ObjectArguments, objectOptionsSchema, refuseOtherKinds } from "../object-policy.ts";
import { defineConversion, definePolicy, isFunction, isObjectSchema, type Policy, readArguments } from "../policy.ts";
import { ratchetFinalizers } from "../ratchet.ts";
import type { AnyObject, ObjectMeta } from "../wire.ts";
import { evaluateCustom } from "./evaluate.ts";
import { fit } from "./fit.ts";
import { refuseRewrites } from "./rewrites.ts";
import { type VersionConversion, Versions } from "./versions.ts";

type Schemas = Record<string, z.ZodObject>;

/** A stored object is converted as it is: with no check, and with no default filled in. */
type Converter<From extends z.ZodObject, To extends z.ZodObject> = (
  object: z.input<From> & AnyObject,
) => z.input<To> & { metadata?: ObjectMeta };

type KindDefinition<Declared extends Schemas, Hub extends keyof Declared> = {
  group: string;
  kind: string;
  /** As in the CRD. Only look-ups need it, and only if it is not the usual plural of the kind. */
  plural?: string;
  /** As in the CRD. Only look-ups need it. Default: "Namespaced". */
  scope?: "Namespaced" | "Cluster";
  /** For each version, a `z.object` of the fields beside `metadata`. Fields that it leaves out pass through. */
  versions: Declared;
  /** With several versions: the one that handlers see, and that the others convert to and from. */
  hub?: Hub;
  conversions?: {
    [Name in Exclude<keyof Declared, NoInfer<Hub>>]: {
      toHub: Converter<Declared[Name], Declared[NoInfer<Hub>]>;
      fromHub: Converter<Declared[NoInfer<Hub>], Declared[Name]>;
    };
  };
} & (IsSeveral<keyof Declared> extends true ? { hub: unknown; conversions: unknown } : unknown);

type IsSeveral<Name, All = Name> = Name extends unknown ? ([All] extends [Name] ? false : true) : never;

/** Exported from a handler file, it fills in defaults, denies what its schemas refuse, and converts. */
export interface CustomKind<Fields = unknown> extends ReadonlyArray<Policy>, DefinedKind<Fields> {
  /** What `validate` and `mutate` call. */
  policyFor<Shape extends AnyObject, Settings, State>(
    phase: AdmissionPhase,
    given: ObjectArguments<Shape, Settings, State>,
  ): Policy;
}

/**
 * Declares a custom kind. Export it, and give it to `validate` or `mutate` for rules that a schema cannot state.
 *
 * @example
 * export default defineKind({
 *   group: "todo.example.com",
 *   kind: "TodoList",
 *   versions: { v1: z.object({ spec: z.object({ task: z.string().min(1), done: z.boolean().default(false) }) }) },
 * });
 */
export function defineKind<Declared extends Schemas, Hub extends keyof Declared = keyof Declared>(
  definition: KindDefinition<Declared, Hub>,
): CustomKind<z.output<Declared[Hub]>>;
export function defineKind(definition: unknown): CustomKind {
  const { versions, resource, namespaced } = readDefinition(definition);
  const { group, kind, apiVersions } = versions;

  function define<Shape extends AnyObject, Settings, State>(
    form: "object" | "schema",
    phase: AdmissionPhase,
    given: ObjectArguments<Shape, Settings, State>,
  ): Policy {
    const { options, handler } = readArguments(given, objectOptionsSchema);
    refuseOtherKinds(kind, options);
    return definePolicy<Settings, State>({
      ...options,
      phase,
      form,
      kinds: [{ group, kind }],
      evaluate: ratchetFinalizers((call) => evaluateCustom(versions, phase, call, handler)),
    });
  }
  const policyFor: CustomKind["policyFor"] = (phase, given) => define("object", phase, given);

  // Every policy of a kind applies its schemas first, so these two need no handler. They check `status` only if a
  // route sends it.
  const policies = PHASES.map((phase) => define("schema", phase, [{ subresources: ["status"] }, () => {}]));
  if (apiVersions.length > 1) {
    policies.push(defineConversion({ kind, apiVersions, convert: (object, to) => versions.convert(object, to) }));
  }
  const { name: version, apiVersion, schema } = versions.hub;
  const served = { group, version, kind, resource, namespaced };
  const decode = (object: JsonObject) => fit(schema, versions.convert(object, apiVersion)).object;
  return Object.assign(policies, { schema, served, decode, policyFor });
}

/** The bundler does not check types, so they are checked here. A policy for a misspelt kind would allow everything. */
function readDefinition(definition: unknown) {
  const converter = z.custom<VersionConversion["toHub"]>(isFunction, "expected a function");
  const schema = z.strictObject({
    group: z.string().regex(/^[a-z\d-]+(\.[a-z\d-]+)+$/, 'expected a domain such as "todo.example.com"'),
    kind: z.string().regex(/^[A-Za-z][A-Za-z\d-]*$/, 'expected a name such as "TodoList"'),
    plural: z.string().regex(DNS_LABEL, 'expected a name such as "todolists"').optional(),
    scope: z.enum(["Namespaced", "Cluster"]).optional(),
    versions: z.record(
      z.string().regex(/^[a-z][a-z\d-]*$/, 'expected a version such as "v1"'),
      z.custom<z.ZodObject>(isObjectSchema, "expected a z.object() of zod 4"),
    ),
    hub: z.string().optional(),
    conversions: z.record(z.string(), z.strictObject({ toHub: converter, fromHub: converter })).default({}),
  });
  const { group, kind, plural, scope, versions, hub, conversions } = parseInput(schema, definition, "defineKind");
  const place = `the kind ${kind}`;
  const names = Object.keys(versions);
  if (names.length === 0) throw new InputError(`${place}: versions: found an empty map, expected a version`);
  const given = { hub: hub ?? (names.length === 1 ? names[0] : undefined), conversions };
  const hubName = parseInput(z.object({ hub: z.enum(names) }), given, place).hub;
  const needed = names.filter((name) => name !== hubName).map((name) => [name, z.object({})]);
  parseInput(z.object({ conversions: z.strictObject(Object.fromEntries(needed)) }), given, place);

  const list = Object.entries(versions).map(([name, schema]) => {
    refuseRewrites(schema, `${place} ${name}`);
    return { name, apiVersion: `${group}/${name}`, schema, conversion: conversions[name] };
  });
  return {
    versions: new Versions(group, kind, list, `${group}/${hubName}`),
    resource: plural ?? pluralOf(kind),
    namespaced: scope !== "Cluster",
  };
}
