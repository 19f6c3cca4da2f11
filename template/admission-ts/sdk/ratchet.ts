// Ratcheting: an UPDATE is not denied for a violation that the stored object has already, but it is for a new one.
// To tell the two apart, the handler is run a second time, on the stored object.

import { createPatch } from "../protocol/create-patch.ts";
import { equalJson } from "../protocol/json.ts";
import type { Violation } from "../protocol/violation.ts";
import { onlyRemovesFinalizers } from "./changes.ts";
import type { Decision, PolicyCall } from "./policy.ts";
import { allowed } from "./review.ts";

export type Evaluate<Settings, State> = (call: PolicyCall<Settings, State>) => Promise<Decision>;

/** What the policy says about the stored object when that is created, or is updated with no change. */
export async function decisionOnStored<Settings, State>(
  call: PolicyCall<Settings, State>,
  operation: "CREATE" | "UPDATE",
  evaluate: Evaluate<Settings, State>,
): Promise<Decision> {
  const { oldObject: stored, subResource, ...rest } = call.request;
  // This request is never carried out, so a handler with side effects is told that it is a dry run.
  const request = { ...rest, operation, object: stored, dryRun: true };
  if (operation === "UPDATE") Object.assign(request, { oldObject: stored, subResource });
  else Object.assign(request, { oldObject: null, requestSubResource: undefined });
  try {
    return await evaluate({ ...call, request, log: () => {} });
  } catch {
    // With no answer about the stored object, no violation is known to be old.
    return allowed();
  }
}

/** Each old violation excuses one equal violation, so a second occurrence of the same text is new. */
export function newViolations(found: Violation[], old: Violation[]): Violation[] {
  const keyOf = ({ message, field, container, check }: Violation) => JSON.stringify([message, field, container, check]);
  const counts = new Map<string, number>();
  for (const key of old.map(keyOf)) counts.set(key, (counts.get(key) ?? 0) + 1);
  return found.filter((violation) => {
    const left = counts.get(keyOf(violation)) ?? 0;
    counts.set(keyOf(violation), left - 1);
    return left <= 0;
  });
}

/**
 * An object that is older than the policy must be able to finish its deletion. So when an UPDATE only removes
 * finalizers, the violations and the edits that an UPDATE with no change would also get are dropped.
 */
export function ratchetFinalizers<Settings, State>(evaluate: Evaluate<Settings, State>): Evaluate<Settings, State> {
  return async (call) => {
    const { object: sent, oldObject: stored } = call.request;
    const decision = await evaluate(call);
    if (!sent || !stored || !onlyRemovesFinalizers(stored, sent)) return decision;
    const edits = createPatch(sent, decision.object ?? sent);
    if (decision.violations.length === 0 && edits.length === 0) return decision;

    const old = await decisionOnStored(call, "UPDATE", evaluate);
    const hasNewEdits = !equalJson(edits, createPatch(stored, old.object ?? stored));
    return {
      violations: newViolations(decision.violations, old.violations),
      warnings: decision.warnings,
      object: hasNewEdits ? decision.object : undefined,
    };
  };
}
