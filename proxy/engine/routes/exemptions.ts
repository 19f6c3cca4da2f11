import type { Exemption } from "./route.ts";
import { matchesAny } from "./wildcard.ts";

interface ExemptionSubject {
  namespace: string;
  name: string;
  user: string;
  groups: string[];
}

export function hasExpired({ until }: Exemption): boolean {
  return until !== undefined && Date.now() >= until;
}

export function exemptionFor(exemptions: Exemption[], request: ExemptionSubject): Exemption | undefined {
  // What a request does not have, such as a name under generateName, matches no pattern, not even `*`.
  const holds = (patterns: string[] | undefined, values: string[]) =>
    patterns === undefined || values.some((value) => value !== "" && matchesAny(patterns, value));
  return exemptions.find(
    (exemption) =>
      !hasExpired(exemption) &&
      holds(exemption.namespaces, [request.namespace]) &&
      holds(exemption.names, [request.name]) &&
      holds(exemption.users, [request.user]) &&
      holds(exemption.groups, request.groups),
  );
}
