// The proxy, the gateway and the functions must be able to restart while our webhooks are down.
import * as z from "zod";
import { clusterWideName, WEBHOOK_CONFIGURATIONS, webhookRulesOf } from "#controller";
import { type Route, VITAL } from "#engine";
import type { Namespace } from "#kube";
import { PHASES, qualifiedName } from "#protocol";
import { serviceAt } from "../cluster/service-address.ts";
import { type Finding, orElse, problem, warning } from "./finding.ts";
import type { Installation } from "./installation.ts";
import { routesReached } from "./routes-reached.ts";
import { configurationSchema, hasRuleFor, type Webhook, watches } from "./webhooks.ts";

/** The writes that bring a Deployment's Pods back. */
const RECOVERY = (
  [
    { group: "", kind: "Pod", resource: "pods", operation: "CREATE" },
    { group: "apps", kind: "ReplicaSet", resource: "replicasets", operation: "CREATE" },
    { group: "apps", kind: "Deployment", resource: "deployments", operation: "UPDATE" },
    { group: "discovery.k8s.io", kind: "EndpointSlice", resource: "endpointslices", operation: "UPDATE" },
  ] as const
).map((write) => ({ ...write, subresource: "", namespaced: true }));

export async function checkDeadlocks(installation: Installation): Promise<Finding[]> {
  const findings = [
    ...installation.namespaces.flatMap((namespace) => checkNamespace(installation, namespace)),
    ...checkVitalKinds(installation),
    ...(await checkOtherWebhooks(installation)),
  ];
  return orElse(findings, "the proxy and its functions can restart while the webhooks are down");
}

/** Which of those writes fail in a namespace while these webhooks are down. */
function blockedBy(webhooks: Webhook[], namespace: Namespace) {
  const blocking = webhooks.filter((webhook) => webhook.failurePolicy === "Fail" && watches(webhook, namespace));
  return RECOVERY.filter((write) => blocking.some((webhook) => hasRuleFor(webhook, write)));
}

/** What must run for a route to be answered: the Service at its URL, and the function behind a gateway. */
function needsOf(route: Route, ownNamespace: string): { what: string; namespace: string }[] {
  const subject = `function "${route.function}"`;
  const service = serviceAt(route.url, ownNamespace);
  const home = /\/function\/[^./]+\.([^./]+)/.exec(new URL(route.url).pathname)?.[1];
  return [
    ...(service ? [{ what: home ? "the gateway" : subject, namespace: service.namespace }] : []),
    ...(home ? [{ what: subject, namespace: home }] : []),
  ];
}

function failClosed(routes: Route[]): Route[] {
  return routes.filter(({ failurePolicy }) => failurePolicy === "Fail");
}

function checkNamespace(
  { table, webhooks, namespace: own, ...installation }: Installation,
  namespace: Namespace,
): Finding[] {
  const { name } = namespace;
  const blocked = blockedBy(webhooks, namespace);
  if (blocked.length === 0) return [];
  const fix = exemptIt(name, installation);
  if (name === own || name === "kube-system") {
    return [problem(`${name} is guarded, so the proxy could not restart after an outage`, fix)];
  }

  const needsHere = (routes: Route[]) =>
    failClosed(routes)
      .flatMap((route) => needsOf(route, own))
      .filter((need) => need.namespace === name)
      .map(({ what }) => what);
  const guards = failClosed(blocked.flatMap((write) => routesReached(table, write, namespace)));
  if (guards.length === 0) return [];
  const guardsItself = needsHere(guards);
  return [...new Set(needsHere(PHASES.flatMap((phase) => table.routes[phase])))].map((what) =>
    guardsItself.includes(what)
      ? problem(`${what} runs in ${name}, which it guards, so it could not restart after an outage`, fix)
      : warning(`${what} runs in ${name}, so it cannot start while a function that guards ${name} is down`, fix),
  );
}

function exemptIt(name: string, { settings, isStatic }: Pick<Installation, "settings" | "isStatic">): string {
  const variable = `EXEMPT_NAMESPACES=${[...new Set([...settings.exemptNamespaces, name])].join(",")}`;
  if (isStatic) return `print the manifests again with --env ${variable}, and apply them`;
  return `kubectl set env deployment/faas-admit -n ${settings.namespace} ${variable}`;
}

function checkVitalKinds({ table, catalog }: Installation): Finding[] {
  const vital = PHASES.flatMap((phase) => webhookRulesOf(table, phase, catalog.resources))
    .filter(({ failurePolicy, operation }) => failurePolicy === "Fail" && ["CREATE", "UPDATE"].includes(operation))
    .map(({ group, resource }) => qualifiedName({ group, resource: resource.replace(/\/.*/, "") }))
    .filter((name) => VITAL.has(name));
  return [...new Set(vital)].map((name) =>
    warning(
      `writes to ${name} fail while the proxy is down, and the cluster may need them to recover`,
      "give that route failurePolicy: Ignore",
    ),
  );
}

/** Two webhooks that guard each other's Pods cannot both come back, as after the loss of every node. */
async function checkOtherWebhooks({ client, namespace: own, namespaces, table, ...installation }: Installation) {
  const routes = failClosed(PHASES.flatMap((phase) => table.routes[phase]));
  const needed = [own, ...routes.flatMap((route) => needsOf(route, own).map(({ namespace }) => namespace))];
  const findings: Finding[] = [];
  for (const { kind, resource } of Object.values(WEBHOOK_CONFIGURATIONS)) {
    const path = `/apis/admissionregistration.k8s.io/v1/${resource}`;
    const { items } = await client.get(path, z.object({ items: z.array(configurationSchema) }));
    for (const { metadata, webhooks } of items.filter((item) => item.metadata.name !== clusterWideName(own))) {
      const homes = webhooks.map(({ clientConfig }) => clientConfig.service?.namespace);
      const home = namespaces.find(
        (one) => homes.includes(one.name) && blockedBy(installation.webhooks, one).length > 0,
      );
      const ours = namespaces.find((one) => needed.includes(one.name) && blockedBy(webhooks, one).length > 0);
      if (home === undefined || ours === undefined) continue;
      const message = `the ${kind} ${metadata.name} guards ${ours.name}, and we guard its namespace ${home.name}`;
      findings.push(problem(`${message}, so if both are down neither can start`, exemptIt(home.name, installation)));
    }
  }
  return findings;
}
