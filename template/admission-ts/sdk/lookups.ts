// What a policy may read of the cluster: the option `lookups`, and the `cluster` that its handler gets.
import * as z from "zod";
import { InputError } from "../protocol/errors.ts";
import type { JsonObject } from "../protocol/json.ts";
import { BUILT_IN_KINDS } from "../protocol/kinds.ts";
import type { Access, Lookup } from "../protocol/lookup-schemas.ts";
import { parseInput } from "../protocol/parse-input.ts";
import { describeValue } from "../protocol/text.ts";
import type { DefinedKind, KindName, ObjectOf } from "./kinds.ts";

type Readable = KindName | DefinedKind;

export type LookupOption =
  /** A watched cache of the kind. "SubjectAccessReview" is for `cluster.can`. */
  | Exclude<Readable, "Secret">
  | "SubjectAccessReview"
  /** With no cache, each `get` asks the API server, and the kind cannot be listed. */
  | { kind: Exclude<Readable, "Secret">; cache: boolean }
  /** Secrets by name, or by the setting that holds their names. By default, in the function's own namespace. */
  | ({ kind: "Secret"; namespace?: string } & ({ names: readonly string[] } | { setting: string }));

/** The objects that it gives are frozen. If a call cannot give a current answer, it throws. */
export interface Cluster {
  /** Undefined if there is no such object. For a Secret, `namespace` defaults to the one in `lookups`. */
  get<Kind extends Readable>(kind: Kind, name: string, namespace?: string): Promise<ObjectOf<Kind> | undefined>;
  /** Of all namespaces, unless one is given. An object must have each of `labels`. */
  list<Kind extends Exclude<Readable, "Secret">>(
    kind: Kind,
    filter?: { namespace?: string; labels?: Record<string, string> },
  ): Promise<ObjectOf<Kind>[]>;
  /** Whether the user who makes the request may do this. It needs "SubjectAccessReview" in `lookups`. */
  can(access: Access): Promise<boolean>;
}

export interface DeclaredLookup {
  /** What the handler passes to `get` and `list`. */
  key: unknown;
  lookup: Lookup;
  /** Gives a custom kind's object the shape that its type promises. */
  decode?: ((object: JsonObject) => JsonObject) | undefined;
}

/** These are sent to the API server, but it stores none. */
const NEVER_STORED = /^(Binding|.*Review)$/;

export function declaredLookups(policy: {
  lookups?: readonly unknown[];
  settings?: { shape: object };
}): DeclaredLookup[] {
  const settingNames = Object.keys(policy.settings?.shape ?? {});
  return (policy.lookups ?? []).map((option, index) => {
    const place = `the policy's options: lookups[${index}]`;
    if (typeof option !== "object" || option === null || isDefinedKind(option)) return declared(option, true, place);
    if (Reflect.get(option, "kind") === "Secret") return declaredSecrets(option, settingNames, place);
    const { kind, cache } = parseInput(z.strictObject({ kind: z.unknown(), cache: z.boolean() }), option, place);
    return declared(kind, cache, place);
  });
}

function declared(key: unknown, cache: boolean, place: string): DeclaredLookup {
  const access = key === "SubjectAccessReview" ? "create" : cache ? "watch" : "get";
  if (isDefinedKind(key)) return { key, lookup: { ...key.served, access }, decode: key.decode };
  if (key === "Secret") {
    throw new InputError(`${place}: Secrets are never listed: write { kind: "Secret", names: ["NAME"] }`);
  }
  const known = BUILT_IN_KINDS.find(({ kind }) => kind === key);
  if (!known || (access !== "create" && NEVER_STORED.test(known.kind))) {
    throw new InputError(
      `${place}: found ${describeValue(key)}, expected a stored kind such as "Ingress", or what defineKind() returns`,
    );
  }
  return { key, lookup: { ...known, version: key === "HorizontalPodAutoscaler" ? "v2" : "v1", access } };
}

function declaredSecrets(option: object, settingNames: string[], place: string): DeclaredLookup {
  const schema = z
    .strictObject({
      kind: z.literal("Secret"),
      namespace: z.string().min(1, "expected a namespace").optional(),
      names: z.array(z.string().min(1, "expected a name")).optional(),
      setting: z
        .string()
        .refine((key) => settingNames.includes(key), "expected the key of one of the policy's settings")
        .optional(),
    })
    .refine(({ names, setting }) => !names !== !setting, "expected either names or setting");
  const { names = [], ...rest } = parseInput(schema, option, place);
  const lookup = { ...rest, group: "", version: "v1", resource: "secrets", namespaced: true, names };
  return { key: "Secret", lookup: { ...lookup, access: "get" } };
}

function isDefinedKind(value: unknown): value is DefinedKind {
  return Array.isArray(value) && "served" in value;
}

export function notDeclared(key: unknown, name?: string, namespace?: string): InputError {
  const written = isDefinedKind(key) ? key.served.kind : describeValue(key);
  const place = namespace === undefined ? "" : `, namespace: ${describeValue(namespace)}`;
  const entry = key === "Secret" ? `{ kind: "Secret", names: [${describeValue(name ?? "NAME")}]${place} }` : written;
  return new InputError(`the policy reads ${written}, which it has not declared: add ${entry} to its option lookups`);
}

/** For a policy with no `lookups`. */
export const NO_CLUSTER: Cluster = Object.freeze({
  get: (kind: unknown, name: string, namespace?: string) => Promise.reject(notDeclared(kind, name, namespace)),
  list: (kind: unknown) => Promise.reject(notDeclared(kind)),
  can: () => Promise.reject(notDeclared("SubjectAccessReview")),
});
