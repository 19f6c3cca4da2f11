// What `faas-admit policies` knows about a function. All of it comes from the function's own description.
import {
  type FunctionDescription,
  PHASES,
  type PolicyDescription,
  type SettingDescription,
  SUBRESOURCES,
} from "#protocol";

export interface PolicyEntry {
  name: string;
  summary: string;
  phases: string[];
  /** Each as a phrase, such as `Pod on CREATE`. */
  kinds: string[];
  /** The kinds that it reads from the cluster. */
  lookups: string[];
  settings: SettingDescription[];
  checks: string[];
}

const distinct = (items: string[]) => [...new Set(items)];

export function entryOf(
  name: string,
  { policies, summary, settings = [], checks = [] }: FunctionDescription,
): PolicyEntry {
  const kinds = distinct(policies.flatMap(kindsOf));
  return {
    name,
    summary: summary ?? (kinds.length > 0 ? `Evaluates ${kinds.join(", ")}.` : "Converts a custom kind."),
    phases: PHASES.filter((phase) => policies.some((policy) => policy.phase === phase)),
    kinds,
    lookups: distinct(policies.flatMap(({ lookups = [] }) => lookups.map(({ kind }) => kind))),
    settings,
    checks,
  };
}

function kindsOf({ form, kinds, operations }: PolicyDescription): string[] {
  if (!kinds) return [withOperations(form === "pods" ? "Pods and pod templates" : "any kind", operations)];
  return kinds.map(({ kind }) => {
    const carrier = SUBRESOURCES.find(({ carries }) => carries?.kind === kind);
    return carrier ? `the subresource ${carrier.subresource}` : withOperations(kind, operations);
  });
}

function withOperations(subject: string, operations: readonly string[] | undefined): string {
  return operations ? `${subject} on ${operations.join(" or ")}` : subject;
}
