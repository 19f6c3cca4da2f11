import { matchesAny } from "#protocol";
import type { Exemption } from "./route.ts";

interface ExemptionSubject {
  namespace: string;
  name: string;
  generateName: string;
  user: string;
  groups: string[];
}

export function hasExpired({ until }: Exemption): boolean {
  return until !== undefined && Date.now() >= until;
}

export function exemptionFor(exemptions: Exemption[], request: ExemptionSubject): Exemption | undefined {
  // A value that the request does not have matches no pattern, not even `*`.
  const holds = (patterns: string[] | undefined, values: string[]) =>
    patterns === undefined || values.some((value) => value !== "" && matchesAny(patterns, value));
  return exemptions.find(
    (exemption) =>
      !hasExpired(exemption) &&
      holds(exemption.namespaces, [request.namespace]) &&
      holds(exemption.names, [nameOf(request)]) &&
      holds(exemption.users, [request.user]) &&
      holds(exemption.groups, request.groups),
  );
}

/** The API server cuts `generateName` to this length, and adds five random characters. */
export const MAX_GENERATED_PREFIX = 58;

/** A mutator is called before the name is generated. A pattern then matches if it would match every possible name. */
function nameOf({ name, generateName }: ExemptionSubject): string {
  return name || (generateName && `${generateName.slice(0, MAX_GENERATED_PREFIX)}\0\0\0\0\0`);
}
