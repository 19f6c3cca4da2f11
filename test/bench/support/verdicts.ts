// A system's figures count only once it has shown that it does the work.
import { applyPatch, type Operation } from "rfc6902";
import { until } from "../../support/processes.ts";
import type { System, TwoPhaseSystem } from "../systems/system.ts";
import type { Reviews } from "./capture.ts";
import { ask } from "./load.ts";
import { missingMutations, VIOLATIONS } from "./nine-policies.ts";

const START_TIMEOUT_MS = 60_000;

/** A copy of `object` after a JSON Patch. It throws if the patch does not apply. */
export function patched<Value>(object: Value, patch: Operation[]): Value {
  const copy = structuredClone(object);
  const error = applyPatch(copy, patch).find((result) => result !== null);
  if (error) throw error;
  return copy;
}

function withChange(review: Buffer, change: Operation): Buffer {
  const parsed = JSON.parse(review.toString());
  parsed.request.object = patched(parsed.request.object, [change]);
  parsed.request.name = parsed.request.object.metadata.name;
  return Buffer.from(JSON.stringify(parsed));
}

async function checkVerdicts(system: System, good: Buffer, violations: Record<string, Operation>): Promise<void> {
  const yes = await ask(system, good);
  if (yes.allowed !== true) throw new Error(`${system.name} did not allow the good Pod: ${JSON.stringify(yes)}`);
  for (const [policy, change] of Object.entries(violations)) {
    const no = await ask(system, withChange(good, change));
    // A failure refuses the Pod too, but it is no verdict.
    if (no.allowed !== false || no.status?.code >= 500) {
      throw new Error(`${system.name} did not deny a Pod that violates ${policy}: ${JSON.stringify(no)}`);
    }
  }
}

async function checkPatch({ name, mutateUrl, ca }: TwoPhaseSystem, review: Buffer): Promise<void> {
  const response = await ask({ url: mutateUrl, ca }, review);
  const patch = response.patch ? JSON.parse(Buffer.from(response.patch, "base64").toString()) : [];
  const missing = missingMutations(patched(JSON.parse(review.toString()).request.object, patch));
  if (response.allowed !== true || missing.length > 0) {
    throw new Error(`${name} did not make the changes of ${missing.join(", ")}: ${JSON.stringify(response)}`);
  }
}

/** Waits until `system` allows the good Pod, and denies it after each of the changes in `violations`. */
export async function awaitVerdicts(system: System, good: Buffer, violations: Record<string, Operation>) {
  const check = () => checkVerdicts(system, good, violations).then(() => true);
  await until(`${system.name} to give the right verdicts`, check, START_TIMEOUT_MS);
}

/** Waits until each of the nine policies is in force. */
export async function awaitNinePolicies(system: TwoPhaseSystem, reviews: Reviews): Promise<void> {
  await awaitVerdicts(system, reviews.validate, VIOLATIONS);
  const check = () => checkPatch(system, reviews.mutate).then(() => true);
  await until(`${system.name} to patch the Pod`, check, START_TIMEOUT_MS);
}
