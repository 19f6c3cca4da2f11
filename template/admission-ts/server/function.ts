// A handler file's default export, made ready to answer calls.
import type { Phase } from "../protocol/headers.ts";
import { describeValue, InputError } from "../protocol/input-error.ts";
import type { Json } from "../protocol/json.ts";
import { isPolicy, type Policy } from "../sdk/policy.ts";
import { admit } from "./admit.ts";
import { Failure, failureOf } from "./failure.ts";
import type { Log } from "./log.ts";
import { loadSettings } from "./settings.ts";

/** One call, as it came over HTTP. */
export interface Invocation {
  body: Json;
  /** The phase header. Without it, the function does all that it can. */
  phase: string | undefined;
  /** The params header, or empty. */
  params: string;
  /** For log lines. It starts as the call's id, and is the request's own uid once that is read. */
  uid: string | undefined;
}

export interface LoadedFunction {
  phases: Phase[];
  answer(invocation: Invocation): Promise<object>;
}

/** What the policies of one call are run with. */
export interface Resources {
  settingsOf(policy: Policy): unknown;
  stateOf(policy: Policy): unknown;
  log: Log;
}

const PHASE_ORDER: Phase[] = ["mutate", "validate", "convert"];

export async function loadFunction(
  exported: unknown,
  environment: NodeJS.ProcessEnv,
  log: Log,
): Promise<LoadedFunction> {
  const policies = policiesIn(exported);
  const phases = PHASE_ORDER.filter((phase) => policies.some((policy) => policy.phase === phase));
  const schemas = policies.flatMap((policy) => policy.settings ?? []);
  const settingsFor = loadSettings(schemas, environment);
  const states = await setUp(policies);

  return {
    phases,
    async answer(invocation) {
      const { phase } = invocation;
      const chosen = phase === undefined ? policies : policies.filter((policy) => policy.phase === phase);
      if (chosen.length === 0) {
        const found = `called in the phase ${describeValue(phase)}`;
        throw new Failure(400, `${found}, but it can only ${phases.join(" and ")}: check the route that names it`);
      }
      const routeSettings = settingsFor(invocation.params);
      return admit(invocation, chosen, {
        settingsOf: (policy) => routeSettings(policy.settings),
        stateOf: (policy) => states.get(policy.setup),
        log,
      });
    },
  };
}

function policiesIn(exported: unknown): Policy[] {
  const items: unknown[] = [exported].flat(2);
  if (items.length > 0 && items.every(isPolicy)) return items;
  throw new InputError("the default export of handler.ts must be a policy, such as validatePods(…), or a list of them");
}

/** Policies that share a `setup` share its one result. */
async function setUp(policies: Policy[]): Promise<Map<unknown, unknown>> {
  const states = new Map<unknown, unknown>();
  for (const setup of new Set(policies.flatMap((policy) => policy.setup ?? []))) {
    try {
      states.set(setup, await setup());
    } catch (thrown) {
      const { message, frames } = failureOf(thrown);
      throw new Failure(500, `set-up failed: ${message}`, frames);
    }
  }
  return states;
}
