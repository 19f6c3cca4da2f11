import { matchesAny, type PartialExemption } from "#protocol";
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

export function isPartial({ images, containers, checks }: Exemption): boolean {
  return images !== undefined || containers !== undefined || checks !== undefined;
}

/** The exemption under which the function is not called at all. */
export function exemptionFor(exemptions: Exemption[], request: ExemptionSubject): Exemption | undefined {
  return exemptions.find((exemption) => !isPartial(exemption) && matches(exemption, request));
}

/** The partial exemptions that match the request, as the JSON text that the function gets. */
export function partialExemptionsFor(exemptions: Exemption[], request: ExemptionSubject): string | undefined {
  if (!exemptions.some(isPartial)) return undefined;
  const matching = partsOf(exemptions, (exemption) => matches(exemption, request));
  return matching.length > 0 ? JSON.stringify(matching) : undefined;
}

export function partsOf(exemptions: Exemption[], isWanted = (_exemption: Exemption) => true): PartialExemption[] {
  return exemptions.flatMap((exemption, id) => {
    const { images, containers, checks } = exemption;
    return isPartial(exemption) && isWanted(exemption) ? [{ id, images, containers, checks }] : [];
  });
}

function matches(exemption: Exemption, request: ExemptionSubject): boolean {
  // A value that the request does not have matches no pattern, not even `*`.
  const holds = (patterns: string[] | undefined, values: string[]) =>
    patterns === undefined || values.some((value) => value !== "" && matchesAny(patterns, value));
  return (
    !hasExpired(exemption) &&
    holds(exemption.namespaces, [request.namespace]) &&
    holds(exemption.names, [nameOf(request)]) &&
    holds(exemption.users, [request.user]) &&
    holds(exemption.groups, request.groups)
  );
}

/** The API server cuts `generateName` to this length, and adds five random characters. */
export const MAX_GENERATED_PREFIX = 58;

/** A mutator is called before the name is generated. A pattern then matches if it would match every possible name. */
function nameOf({ name, generateName }: ExemptionSubject): string {
  return name || (generateName && `${generateName.slice(0, MAX_GENERATED_PREFIX)}\0\0\0\0\0`);
}
