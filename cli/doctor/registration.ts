import { isDeepStrictEqual } from "node:util";
import { apiServiceIsAvailable } from "../../proxy/cluster/bundles.ts";
import { hasStatus } from "../../proxy/cluster/client.ts";
import { type Demand, demandsOf, unregistrableKinds } from "../../proxy/cluster/demands.ts";
import { API_SERVICE_NAME, clusterWideName, PHASES, WEBHOOK_CONFIGURATIONS } from "../../proxy/cluster/names.ts";
import { demandsToKeep, webhooksFor } from "../../proxy/cluster/webhooks.ts";
import type { AdmissionPhase } from "../../template/admission-ts/protocol/headers.ts";
import { shorten } from "../../template/admission-ts/protocol/input-error.ts";
import { APPLY_AGAIN, type Finding, orElse, problem, readTheLog, warning } from "./finding.ts";
import type { Patient } from "./patient.ts";
import { hasRuleFor, watches } from "./webhooks.ts";

export async function checkRegistration(patient: Patient): Promise<Finding[]> {
  const { table, catalog, settings } = patient;
  const findings = [
    ...PHASES.flatMap((phase) => checkPhase(patient, phase)),
    ...unregistrableKinds(table, catalog.resources).map(({ route, kind }) =>
      warning(
        `${route.source} names the kind ${kind.text}, which the cluster does not send to webhooks`,
        "check its spelling, or install its CRD",
      ),
    ),
    ...checkReach(patient),
    ...(settings.aggregated ? await checkApiService(patient) : []),
  ];
  return orElse(findings, "the webhooks match the routes");
}

function checkPhase(patient: Patient, phase: AdmissionPhase): Finding[] {
  const { table, catalog, settings, namespace, isStatic } = patient;
  const what = `the ${WEBHOOK_CONFIGURATIONS[phase].kind} ${clusterWideName(namespace)}`;
  const stored = patient.registration[phase];
  if (stored === undefined) return [problem(`${what} has been deleted`, APPLY_AGAIN)];

  const fix = isStatic
    ? 'print the manifests again with "faas-admit manifests --static" and the routes of today, and apply them'
    : `a ready proxy mends this within seconds; if it does not, ${readTheLog(namespace)}`;
  const demands = [...demandsOf(table, phase, catalog.resources), ...demandsToKeep(stored, catalog)];
  const missing = demands.filter((demand) => !stored.some((webhook) => hasRuleFor(webhook, demand)));
  if (missing.length > 0) return [problem(`${what} lacks what the routes need: ${listed(missing)}`, fix)];

  if (isStatic) {
    const failClosed = stored.filter(({ failurePolicy }) => failurePolicy === "Fail");
    const open = demands.filter(
      (demand) => demand.failurePolicy === "Fail" && !failClosed.some((webhook) => hasRuleFor(webhook, demand)),
    );
    return open.length === 0 ? [] : [warning(`${what} fails open where the routes do not: ${listed(open)}`, fix)];
  }
  // The CA has a check of its own.
  const withoutCa = stored.map(({ clientConfig: { caBundle: _, ...clientConfig }, ...rest }) => ({
    ...rest,
    clientConfig,
  }));
  const expected = webhooksFor({ phase, table, demands, settings, caBundle: undefined });
  return isDeepStrictEqual(withoutCa, expected) ? [] : [problem(`${what} is not what the settings ask for`, fix)];
}

function listed(demands: Demand[]): string {
  return shorten(demands.map(({ operation, resource }) => `${operation} ${resource}`).join(", "), 200);
}

function checkReach({ webhooks, namespaces, deployed }: Patient): Finding[] {
  const isWatched = webhooks.some((webhook) => namespaces.some((namespace) => watches(webhook, namespace)));
  if (webhooks.length === 0 || isWatched) return [];
  const label = deployed.environment.NAMESPACE_SELECTOR || "faas-admit=enabled";
  return [warning("no namespace is guarded", `label one: kubectl label namespace NAME ${label}`)];
}

async function checkApiService({ client }: Patient): Promise<Finding[]> {
  const what = `the APIService ${API_SERVICE_NAME}`;
  try {
    if (await apiServiceIsAvailable(client)) return [];
  } catch (error) {
    if (!hasStatus(error, 404)) throw error;
    return [problem(`${what} has been deleted`, APPLY_AGAIN)];
  }
  const fix = `see why: kubectl describe apiservice ${API_SERVICE_NAME}`;
  return [problem(`${what} is not Available, so reviews fail and no namespace can be deleted`, fix)];
}
