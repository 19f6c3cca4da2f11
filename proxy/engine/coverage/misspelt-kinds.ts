import { distance } from "fastest-levenshtein";
import type { KindInfo } from "#protocol";
import type { KindPattern } from "../routes/kinds.ts";

/** The known kind that a route most likely means by a kind that is not known. */
export function kindMeantBy(
  { kind, groups }: KindPattern,
  known: readonly Omit<KindInfo, "namespaced">[],
): string | undefined {
  if (groups === undefined && isSlipOf(kind, "workloads")) return "workloads";
  const [group] = groups ?? [];
  const meant = known.find(
    (other) =>
      (isSlipOf(kind, other.kind.toLowerCase()) || kind === other.resource) &&
      (group === undefined || isSlipOf(group, other.group) || group === other.group.replace(".k8s.", ".")),
  );
  return meant && (group === undefined || meant.group === "" ? meant.kind : `${meant.kind}.${meant.group}`);
}

/** True for the same word with one letter wrong or two letters swapped, and in a long word with two wrong. */
function isSlipOf(text: string, word: string): boolean {
  const lettersOf = (letters: string) => [...letters].sort().join("");
  return distance(text, word) <= (word.length >= 8 || lettersOf(text) === lettersOf(word) ? 2 : 1);
}
