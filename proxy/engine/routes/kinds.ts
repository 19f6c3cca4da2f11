import * as z from "zod";
import { BUILT_IN_KINDS, pluralOf, WORKLOAD_KINDS } from "#protocol";
import type { Target } from "./target.ts";

export interface KindPattern {
  /** As it is shown to people. */
  text: string;
  /** What the user wrote. It differs from `text` for each of the kinds that `workloads` stands for. */
  word: string;
  /** In lower case, since a variable's name cannot tell cases apart. `*` is every kind. */
  kind: string;
  /** Undefined for any group. */
  groups: string[] | undefined;
}

const EXPECTED_KIND = 'expected Kind, Kind.group, "workloads" or "*"';

/** One word of `kinds`, or of a variable. It gives several patterns when the word is `workloads`. */
export const kindSchema = z
  .string()
  .regex(/^(\*|[A-Za-z][A-Za-z0-9-]*(\.[a-z0-9]([a-z0-9.-]*[a-z0-9])?)?)$/, { error: EXPECTED_KIND, abort: true })
  .superRefine((text, context) => {
    const meant = builtInKindMeantBy(text);
    if (meant !== undefined) context.addIssue(`expected the kind ${meant}`);
  })
  .transform((text) =>
    (text.toLowerCase() === "workloads" ? WORKLOAD_KINDS : [text]).map((kind) => ({ ...patternOf(kind), word: text })),
  );

function patternOf(text: string): Omit<KindPattern, "word"> {
  const { kind, group } = split(text);
  const builtIn = BUILT_IN_KINDS.filter((known) => known.kind.toLowerCase() === kind);
  if (group !== undefined) return { text, kind, groups: [group] };
  return {
    text: builtIn[0]?.kind ?? text,
    kind,
    groups: builtIn.length > 0 ? builtIn.map((known) => known.group) : undefined,
  };
}

function split(text: string): { kind: string; group: string | undefined } {
  const [kind = "", ...group] = text.split(".");
  return { kind: kind.toLowerCase(), group: group.length > 0 ? group.join(".") : undefined };
}

/** Catches `pods`, `Pod.core` and `Deployment.app`, which would match nothing and so switch a policy off. */
function builtInKindMeantBy(text: string): string | undefined {
  const { kind, group } = split(text);
  const namesakes = BUILT_IN_KINDS.filter((known) => known.kind.toLowerCase() === kind);
  if (namesakes.length === 0) {
    return BUILT_IN_KINDS.find((known) => known.resource === kind && (group ?? known.group) === known.group)?.kind;
  }
  // The group of a custom kind always has a dot in it.
  const couldExist = group === undefined || group.includes(".") || namesakes.some((known) => known.group === group);
  return couldExist ? undefined : namesakes[0]?.kind;
}

export function isBuiltIn({ kind, groups }: KindPattern): boolean {
  return BUILT_IN_KINDS.some((known) => known.kind.toLowerCase() === kind && groups?.includes(known.group));
}

/** Whether a pattern names the target's kind; `*` names none. A subresource belongs to its parent's kind. */
export function namesKind({ kind, groups }: KindPattern, target: Omit<Target, "operation">): boolean {
  if (groups !== undefined && !groups.includes(target.group)) return false;
  const carriesItsParent = target.subresource === "" || target.subresource === "status" || target.resource === "";
  if (carriesItsParent) return kind === target.kind.toLowerCase();
  // A Scale or an Eviction does not say its parent's kind, so the resource has to.
  return [pluralOf(kind), `${kind}s`, `${kind}es`, kind].includes(target.resource);
}
