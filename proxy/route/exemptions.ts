import type { Exemption } from "./route.ts";
import { matchesAny } from "./wildcard.ts";

interface Applicant {
  namespace: string;
  name: string;
  user: string;
  groups: string[];
}

export function hasExpired({ until }: Exemption): boolean {
  return until !== undefined && Date.now() >= until;
}

export function exemptionFor(exemptions: Exemption[], applicant: Applicant): Exemption | undefined {
  // What a request does not have, such as a name under generateName, matches no pattern, not even `*`.
  const holds = (patterns: string[] | undefined, values: string[]) =>
    patterns === undefined || values.some((value) => value !== "" && matchesAny(patterns, value));
  return exemptions.find(
    (exemption) =>
      !hasExpired(exemption) &&
      holds(exemption.namespaces, [applicant.namespace]) &&
      holds(exemption.names, [applicant.name]) &&
      holds(exemption.users, [applicant.user]) &&
      holds(exemption.groups, applicant.groups),
  );
}
