import { isDeepStrictEqual } from "node:util";
import {
  API_SERVICE_NAME,
  apiServiceIsAvailable,
  clusterWideName,
  isPolicyWebhook,
  rulesToRegister,
  unregistrableKinds,
  WEBHOOK_CONFIGURATIONS,
  type WebhookRule,
  webhooksFor,
} from "#controller";
import { hasStatus } from "#kube";
import { type AdmissionPhase, PHASES, shorten } from "#protocol";
import { minorVersionOf } from "../cluster/version.ts";
import { APPLY_AGAIN, type Finding, orElse, problem, warning } from "./finding.ts";
import type { Installation } from "./installation.ts";
import { whyNotRegistered } from "./registration-cause.ts";
import { hasRuleFor, type Webhook, watches } from "./webhooks.ts";

/** From Kubernetes 1.37, the API server sends these to no webhook, although discovery still lists them. */
const REVIEW_GROUPS = ["authentication.k8s.io", "authorization.k8s.io"];

export async function checkRegistration(installation: Installation): Promise<Finding[]> {
  const { table, catalog, settings, client } = installation;
  const sendsReviews = (await minorVersionOf(client)) < 37;
  const sent = catalog.resources.filter(({ group }) => sendsReviews || !REVIEW_GROUPS.includes(group));
  const findings = [
    ...(await checkWebhooks(installation)),
    ...unregistrableKinds(table, sent).map(({ route, kind }) =>
      warning(
        `${route.source} names the kind ${kind.text}, which the cluster does not send to webhooks`,
        "check its spelling, or install its CRD; from Kubernetes 1.37, token and access reviews are never sent",
      ),
    ),
    ...checkReach(installation),
    ...(settings.aggregated ? await checkApiService(installation) : []),
  ];
  return orElse(findings, "the webhooks match the routes");
}

/** Compares the two webhook configurations with the routes. Returns nothing if they match. */
export async function checkWebhooks(installation: Installation): Promise<Finding[]> {
  return (await Promise.all(PHASES.map((phase) => checkPhase(installation, phase)))).flat();
}

async function checkPhase(installation: Installation, phase: AdmissionPhase): Promise<Finding[]> {
  const { table, catalog, settings, namespace, isStatic, registration, deployed } = installation;
  const what = `the ${WEBHOOK_CONFIGURATIONS[phase].kind} ${clusterWideName(namespace)}`;
  const stored = registration[phase];
  if (stored === undefined) return [problem(`${what} has been deleted`, APPLY_AGAIN)];

  const rules = rulesToRegister(table, phase, catalog, stored);
  const lackedBy = (webhooks: Webhook[], needed: WebhookRule[]) =>
    needed.filter((rule) => !webhooks.filter(isPolicyWebhook).some((webhook) => hasRuleFor(webhook, rule)));
  const missing = lackedBy(stored, rules);
  const lacks = `${what} lacks what the routes need: ${listed(missing)}`;
  if (isStatic) {
    const fix = 'print the manifests again with "faas-admit manifests --static" and the current routes, and apply them';
    if (missing.length > 0) return [problem(lacks, fix)];
    const failsClosed = ({ failurePolicy }: { failurePolicy: string }) => failurePolicy === "Fail";
    const open = lackedBy(stored.filter(failsClosed), rules.filter(failsClosed));
    return open.length === 0 ? [] : [warning(`${what} fails open where the routes do not: ${listed(open)}`, fix)];
  }

  // Release 0.1.0 has no status webhook, and never asks for reinvocation. It cannot run in the standalone layout.
  const isOldProxy = deployed.pack === undefined && (registration.validate ?? []).every(isPolicyWebhook);
  const plan = { phase, table, rules, settings, caBundle: undefined };
  const expected = isOldProxy
    ? webhooksFor({ ...plan, settings: { ...settings, reinvocationPolicy: "Never" } }).filter(isPolicyWebhook)
    : webhooksFor(plan);
  // The CA has a check of its own.
  const withoutCa = stored.map(({ clientConfig: { caBundle: _, ...clientConfig }, ...rest }) => ({
    ...rest,
    clientConfig,
  }));
  if (isDeepStrictEqual(withoutCa, expected)) return [];
  const mismatch = missing.length > 0 ? lacks : `${what} does not match the proxy's settings`;
  const { cause, fix } = await whyNotRegistered(installation, phase);
  return [problem(cause ? `${mismatch}; ${cause}` : mismatch, fix)];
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
