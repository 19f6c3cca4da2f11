// What a report shows of a comparison with the baseline.
import { isSecret, shorten, stringifyJson } from "#protocol";
import { type Comparison, type Evaluated, hasError } from "../evaluate/evaluated.ts";

export const CHANGES = {
  newlyDenied: "newly denied",
  newlyAllowed: "newly allowed",
  differentlyMutated: "differently mutated",
} as const;

/** False for an object that the baseline accounts for. A policy that gave no verdict is always shown. */
export function isNews(evaluated: Evaluated): boolean {
  return evaluated.comparison === undefined || evaluated.comparison.change !== undefined || hasError(evaluated);
}

export function withoutKnownViolations<Item extends Evaluated>(evaluated: Item): Item {
  const known = evaluated.comparison?.known;
  if (!known?.size) return evaluated;
  const results = evaluated.results.flatMap((result) => {
    const violations = result.violations.filter((violation) => !known.has(violation));
    return violations.length === 0 && result.violations.length > 0 ? [] : { ...result, violations };
  });
  return { ...evaluated, results };
}

const MAX_OPERATION_LENGTH = 300;

/** The operations that only the earlier patch has, and those that only the new one has. */
export function patchChangeLines({ request, patch, comparison }: Evaluated): string[] {
  const textOf = ({ op, path, value }: Comparison["earlierPatch"][number]) =>
    [op, path, ...(value === undefined || isSecret(request.kind) ? [] : [stringifyJson(value)])].join(" ");
  const [before, now] = [new Set(comparison?.earlierPatch.map(textOf)), new Set(patch.map(textOf))];
  const only = (label: string, these: Set<string>, others: Set<string>) =>
    [...these].filter((text) => !others.has(text)).map((text) => `${label}: ${shorten(text, MAX_OPERATION_LENGTH)}`);
  const lines = [...only("before", before, now), ...only("now", now, before)];
  return lines.length > 0 ? lines : ["the same fields get other values"];
}
