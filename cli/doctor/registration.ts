import { isDeepStrictEqual } from "node:util";
import {
  API_SERVICE_NAME,
  apiServiceIsAvailable,
  clusterWideName,
  rulesToRegister,
  unregistrableKinds,
  WEBHOOK_CONFIGURATIONS,
  type WebhookRule,
  webhooksFor,
} from "#controller";
import { hasStatus } from "#kube";
import { type AdmissionPhase, PHASES, shorten } from "#protocol";
import { APPLY_AGAIN, type Finding, orElse, problem, readTheLog, warning } from "./finding.ts";
import type { Installation } from "./installation.ts";
import { hasRuleFor, watches } from "./webhooks.ts";

export async function checkRegistration(installation: Installation): Promise<Finding[]> {
  const { table, catalog, settings } = installation;
  const findings = [
    ...PHASES.flatMap((phase) => checkPhase(installation, phase)),
    ...unregistrableKinds(table, catalog.resources).map(({ route, kind }) =>
      warning(
        `${route.source} names the kind ${kind.text}, which the cluster does not send to webhooks`,
        "check its spelling, or install its CRD",
      ),
    ),
    ...checkReach(installation),
    ...(settings.aggregated ? await checkApiService(installation) : []),
  ];
  return orElse(findings, "the webhooks match the routes");
}

function checkPhase(installation: Installation, phase: AdmissionPhase): Finding[] {
  const { table, catalog, settings, namespace, isStatic } = installation;
  const what = `the ${WEBHOOK_CONFIGURATIONS[phase].kind} ${clusterWideName(namespace)}`;
  const stored = installation.registration[phase];
  if (stored === undefined) return [problem(`${what} has been deleted`, APPLY_AGAIN)];

  const fix = isStatic
    ? 'print the manifests again with "faas-admit manifests --static" and the current routes, and apply them'
    : `a ready proxy repairs this within seconds; if it does not, ${readTheLog(namespace)}`;
  const rules = rulesToRegister(table, phase, catalog, stored);
  const missing = rules.filter((rule) => !stored.some((webhook) => hasRuleFor(webhook, rule)));
  if (missing.length > 0) return [problem(`${what} lacks what the routes need: ${listed(missing)}`, fix)];

  if (isStatic) {
    const failClosed = stored.filter(({ failurePolicy }) => failurePolicy === "Fail");
    const open = rules.filter(
      (rule) => rule.failurePolicy === "Fail" && !failClosed.some((webhook) => hasRuleFor(webhook, rule)),
    );
    return open.length === 0 ? [] : [warning(`${what} fails open where the routes do not: ${listed(open)}`, fix)];
  }
  // The CA has a check of its own.
  const withoutCa = stored.map(({ clientConfig: { caBundle: _, ...clientConfig }, ...rest }) => ({
    ...rest,
    clientConfig,
  }));
  const expected = webhooksFor({ phase, table, rules, settings, caBundle: undefined });
  return isDeepStrictEqual(withoutCa, expected) ? [] : [problem(`${what} does not match the proxy's settings`, fix)];
}

function listed(rules: WebhookRule[]): string {
  return shorten(rules.map(({ operation, resource }) => `${operation} ${resource}`).join(", "), 200);
}

function checkReach({ webhooks, namespaces, deployed }: Installation): Finding[] {
  const isWatched = webhooks.some((webhook) => namespaces.some((namespace) => watches(webhook, namespace)));
  if (webhooks.length === 0 || isWatched) return [];
  const label = deployed.environment.NAMESPACE_SELECTOR || "faas-admit=enabled";
  return [warning("no namespace is guarded", `label one: kubectl label namespace NAME ${label}`)];
}

async function checkApiService({ client }: Installation): Promise<Finding[]> {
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
