import { createPatch, type PatchOperation } from "#protocol";
import type { RequestState } from "./request-state.ts";
import { deniesWrite, failsWrite, type PolicyResult } from "./result.ts";

/** What one phase of the chain decided. */
export interface Verdict {
  /** `failed` is no decision. The API server then applies the webhook's own failurePolicy. */
  outcome: "allowed" | "denied" | "failed";
  /** In the order of the routes. */
  results: PolicyResult[];
  /** All that the mutators changed. It is empty unless the request is allowed. */
  patch: PatchOperation[];
  /** The request as the mutators left it. */
  state: RequestState;
}

export function verdictOf(results: PolicyResult[], original: RequestState, state = original): Verdict {
  // A denial wins over a failure. Otherwise a webhook that fails open would admit what a policy has denied.
  const outcome = results.some(deniesWrite) ? "denied" : results.some(failsWrite) ? "failed" : "allowed";
  const patch = outcome === "allowed" && state !== original ? createPatch(original.object, state.object) : [];
  return { outcome, results, patch, state };
}
