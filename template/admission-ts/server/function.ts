// A handler file's default export, made ready to answer calls.

import type { AdmissionRequest } from "../protocol/admission.ts";
import type { ConvertedKind } from "../protocol/conversion.ts";
import type { FunctionDescription, PolicyDescription } from "../protocol/description-schema.ts";
import { InputError } from "../protocol/errors.ts";
import { PHASES, type Phase } from "../protocol/headers.ts";
import { valueAt } from "../protocol/json.ts";
import type { Lookup } from "../protocol/lookup-schemas.ts";
import { namesIn } from "../protocol/lookups.ts";
import { describeValue } from "../protocol/text.ts";
import { declaredLookups } from "../sdk/lookups.ts";
import { type AdmissionPolicy, isPolicy, type Policy } from "../sdk/policy.ts";
import { type Admitted, admit, readRequest } from "./admit.ts";
import { convert } from "./convert.ts";
import { describeSettings } from "./describe-settings.ts";
import { HttpError, httpErrorOf } from "./http-error.ts";
import type { Invocation, Resources } from "./invocation.ts";
import type { Log } from "./log.ts";
import { loadSettings, ownSetting } from "./settings.ts";

export interface LoadedFunction {
  phases: Phase[];
  converts: ConvertedKind[];
  answer(invocation: Invocation): Promise<object>;
  /** Throws the error that every call of a route with this phase and these params would get. */
  checkRoute(phase: string, params: string): void;
  /** Like `answer`, for an AdmissionRequest that has been read already. */
  admit(request: AdmissionRequest, invocation: Omit<Invocation, "body">): Promise<Admitted>;
}

const PHASE_ORDER: Phase[] = [...PHASES, "convert"];

export async function loadFunction(all: Policy[], environment: NodeJS.ProcessEnv, log: Log): Promise<LoadedFunction> {
  const policies = all.filter((policy) => policy.phase !== "convert");
  const conversions = all.filter((policy) => policy.phase === "convert");
  const phases = PHASE_ORDER.filter((phase) => all.some((policy) => policy.phase === phase));
  const schemas = policies.flatMap((policy) => policy.settings ?? []);
  const settingsFor = loadSettings(schemas, environment);
  const clusters = await openClusters(policies, environment);
  const states = await setUp(policies);

  function policiesFor(phase: string | undefined): AdmissionPolicy[] {
    const chosen = phase === undefined ? policies : policies.filter((policy) => policy.phase === phase);
    if (chosen.length > 0) return chosen;
    const found = `called in the phase ${describeValue(phase)}`;
    throw new HttpError(400, `${found}, but it can only ${phases.join(" and ")}: check the route that names it`);
  }

  const admitRequest: LoadedFunction["admit"] = async (request, invocation) => {
    const chosen = policiesFor(invocation.phase);
    const routeSettings = settingsFor(invocation.params);
    return await admit(request, invocation, chosen, {
      settingsOf: (policy) => routeSettings(policy.settings),
      stateOf: (policy) => states.get(policy.setup),
      clusters,
      log,
    });
  };

  return {
    phases,
    converts: conversions.map(({ kind, apiVersions }) => ({ kind, apiVersions })),
    admit: admitRequest,
    checkRoute(phase, params) {
      const [chosen, routeSettings] = [policiesFor(phase), settingsFor(params)];
      // With several policies, the route may be meant for one that does not need the missing setting.
      if (chosen.length === 1) routeSettings(chosen[0]?.settings);
    },
    async answer(invocation) {
      const phase = invocation.phase ?? (valueAt(invocation.body, "desiredAPIVersion") ? "convert" : undefined);
      if (phase === "convert" && conversions.length > 0) return convert(invocation, conversions, log);
      // A wrong phase is reported first, because it explains a body of the wrong type.
      policiesFor(phase);
      const request = readRequest(invocation.body);
      invocation.uid = request.uid || invocation.uid;
      return (await admitRequest(request, invocation)).response;
    },
  };
}

/** The body of `/_/info`. */
export function infoOf({ phases, converts }: LoadedFunction): object {
  return { phases, converts: converts.length > 0 ? converts : undefined };
}

export function describeFunction(all: Policy[]): FunctionDescription {
  const policies = all.filter((policy) => policy.phase !== "convert");
  const summaries = new Set(policies.flatMap(({ summary }) => summary ?? []));
  return {
    policies: describePolicies(policies),
    summary: [...summaries].join(" ") || undefined,
    settings: describeSettings(policies),
    checks: [...new Set(policies.flatMap(({ checks }) => checks ?? []))],
    partialExemptions: true,
  };
}

function describePolicies(policies: AdmissionPolicy[]): PolicyDescription[] {
  return policies.map((policy) => {
    const { phase, form, kinds, operations, subresources, needsBothPhases } = policy;
    const lookups = policy.lookups && describeLookups(policy);
    return { phase, form, kinds, operations, subresources, lookups, needsBothPhases };
  });
}

function describeLookups(policy: AdmissionPolicy): Lookup[] {
  return declaredLookups(policy).map(({ lookup }) =>
    lookup.setting ? { ...lookup, names: namesIn(ownSetting(policy.settings, lookup.setting, process.env)) } : lookup,
  );
}

async function openClusters(policies: AdmissionPolicy[], environment: NodeJS.ProcessEnv) {
  const clusters: Resources["clusters"] = new Map();
  for (const policy of policies.filter(({ lookups }) => lookups?.length)) {
    const { openLookups } = await import("./lookups/open.ts");
    clusters.set(policy, await openLookups(declaredLookups(policy), environment));
  }
  return clusters;
}

export function policiesIn(exported: unknown): Policy[] {
  const items: unknown[] = [exported].flat(Number.POSITIVE_INFINITY);
  if (items.length > 0 && items.every(isPolicy)) return items;
  throw new InputError("the default export of handler.ts must be a policy, such as validatePods(…), or a list of them");
}

/** A `setup` that several policies share runs once, and they all get its result. */
async function setUp(policies: AdmissionPolicy[]): Promise<Map<unknown, unknown>> {
  const states = new Map<unknown, unknown>();
  for (const setup of new Set(policies.flatMap((policy) => policy.setup ?? []))) {
    try {
      states.set(setup, await setup());
    } catch (thrown) {
      const { message, frames } = httpErrorOf(thrown);
      throw new HttpError(500, `set-up failed: ${message}`, frames);
    }
  }
  return states;
}
