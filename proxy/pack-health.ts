// Asks the pack beside the proxy whether it can serve a policy.
import { setTimeout as sleep } from "node:timers/promises";
import { request } from "undici";
import {
  type Callee,
  type CallFailure,
  calleeOf,
  type Environment,
  failureOfError,
  failureOfStatus,
  healthPath,
  notInPack,
  type RouteTable,
  readRouteDefaults,
  timedOut,
} from "#engine";
import { InputError, PARAMS_HEADER, PHASE_HEADER, PHASES } from "#protocol";

const TIMEOUT_MS = 10_000;
const RETRY_MS = 250;

/** After this the proxy exits, so that the Pod's status says what is wrong. */
const WAIT_MS = 60_000;

/** Returns undefined if the policy has loaded and its set-up has run. With a route's headers, its params are checked too. */
export async function askPackedPolicy(
  { url, pack }: Callee,
  headers: Record<string, string> = {},
): Promise<CallFailure | undefined> {
  const { origin } = new URL(url);
  const signal = AbortSignal.timeout(TIMEOUT_MS);
  try {
    const { statusCode, body } = await request(origin + healthPath(url), { headers, signal, reset: true });
    const text = await body.text();
    if (statusCode === 200) return undefined;
    return pack && statusCode === 404 ? notInPack(pack.name) : failureOfStatus(statusCode, text, "");
  } catch (error) {
    if (!(error instanceof Error)) throw error;
    return signal.aborted ? timedOut(TIMEOUT_MS) : failureOfError(error, origin, false);
  }
}

/**
 * Resolves once the pack of FUNCTION_PACK serves each of its routes. Until then a new Pod gets no requests, so a bad
 * rollout stops while the old Pods still run.
 */
export async function waitForPack(table: RouteTable, environment: Environment): Promise<void> {
  const defaults = readRouteDefaults(environment);
  if (defaults.pack === undefined) {
    throw new InputError("bad setting: FUNCTION_PACK: found nothing, expected a pack, since WAIT_FOR_PACK is set");
  }
  const deadline = performance.now() + WAIT_MS;
  const calls = [
    ...PHASES.flatMap((phase) =>
      table.routes[phase].map((route) => ({
        route,
        headers: { [PHASE_HEADER]: phase, [PARAMS_HEADER]: route.params ?? "{}" },
      })),
    ),
    ...table.conversions.map((route) => ({ route, headers: {} })),
  ];
  for (const { route, headers } of calls.filter(({ route }) => route.url === calleeOf(route.function, defaults).url)) {
    for (
      let failure = await askPackedPolicy(route, headers);
      failure;
      failure = await askPackedPolicy(route, headers)
    ) {
      const hasAnswered = failure.cause === "not-found" || failure.cause === "function-error";
      if (hasAnswered || performance.now() > deadline) {
        throw new InputError(`${route.source}: ${failure.describe(route.function)}`);
      }
      await sleep(RETRY_MS);
    }
  }
}
