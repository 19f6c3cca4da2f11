import type { AdmissionRequest, Json, Violation } from "#protocol";
import type { Evaluation } from "./evaluator.ts";

/** A request with its results. It has a `comparison` if there is a baseline. */
export type Evaluated = Evaluation & { request: AdmissionRequest; comparison?: Comparison };

/** How an object's results differ from those in the baseline. */
export interface Comparison {
  change?: "newlyDenied" | "newlyAllowed" | "differentlyMutated";
  /** The violations that the baseline has too. */
  known: Set<Violation>;
  earlierPatch: { op: string; path: string; value?: Json }[];
}

/** True if some policy gave no verdict, even where its failure is ignored or another policy denies the object. */
export function hasError({ outcome, results }: Evaluation): boolean {
  return outcome === "failed" || results.some((result) => result.outcome === "error");
}
