// The webhooks of one phase. Each rule belongs to exactly one webhook, so that no request is sent twice.
import type { V1MutatingWebhook } from "@kubernetes/client-node";
import * as z from "zod";
import { FAILURE_POLICIES, type RouteTable } from "#engine";
import { type AdmissionPhase, type Catalog, OPERATIONS } from "#protocol";
import { AGGREGATED_RESOURCES, AGGREGATED_ROOT, NAME, SERVICE_PORT } from "./names.ts";
import type { ClusterSettings } from "./settings.ts";
import { type WebhookRule, webhookRulesOf } from "./webhook-rules.ts";

const DEFAULT_TIMEOUT_SECONDS = 10;
const MAX_TIMEOUT_SECONDS = 30;
const GROUPS_THAT_HOLD_OUR_CA = ["apiextensions.k8s.io", "apiregistration.k8s.io"];

export interface WebhookPlan {
  phase: AdmissionPhase;
  table: RouteTable;
  rules: WebhookRule[];
  settings: ClusterSettings;
  /** In base64. */
  caBundle: string | undefined;
}

/** Sets every default explicitly, so that the result equals what the API server stores. */
export function webhooksFor({ phase, table, rules, settings, caBundle }: WebhookPlan): V1MutatingWebhook[] {
  const exempt = { key: "kubernetes.io/metadata.name", operator: "NotIn", values: settings.exemptNamespaces };
  const classes = FAILURE_POLICIES.flatMap((failurePolicy) =>
    [false, true].map((forNamespaces) => ({ failurePolicy, forNamespaces })),
  );
  return classes.flatMap(({ failurePolicy, forNamespaces }) => {
    const own = rules.filter((one) => one.failurePolicy === failurePolicy && isNamespace(one) === forNamespaces);
    if (own.length === 0) return [];
    const purpose = [phase, forNamespaces && "namespaces", failurePolicy === "Ignore" && "fail-open"];
    return {
      name: `${purpose.filter(Boolean).join("-")}.${NAME}.internal`,
      clientConfig: clientConfigFor(phase, settings, caBundle),
      rules: rulesFor(own),
      // A new Namespace would escape the selector just by having no label.
      namespaceSelector: { matchExpressions: [exempt, ...(forNamespaces ? [] : settings.namespaceSelector)] },
      objectSelector: {},
      ...exceptOurselves(own, settings),
      failurePolicy,
      matchPolicy: "Equivalent",
      sideEffects: "NoneOnDryRun",
      timeoutSeconds: timeoutFor(phase, table),
      admissionReviewVersions: ["v1", "v1beta1"],
      ...(phase === "mutate" && { reinvocationPolicy: settings.reinvocationPolicy }),
    };
  });
}

function isNamespace({ group, resource }: WebhookRule): boolean {
  return group === "" && resource.split("/")[0] === "namespaces";
}

function clientConfigFor(phase: AdmissionPhase, settings: ClusterSettings, caBundle: string | undefined) {
  if (settings.aggregated) {
    // The API server calls itself here, with its own credentials and CA.
    const path = `${AGGREGATED_ROOT}/${AGGREGATED_RESOURCES[phase]}`;
    return { service: { namespace: "default", name: "kubernetes", port: 443, path } };
  }
  const service = { namespace: settings.namespace, name: NAME, port: SERVICE_PORT, path: `/${phase}` };
  return { service, ...(caBundle && { caBundle }) };
}

/** One rule for each group and set of operations, in an order that does not depend on discovery's. */
function rulesFor(rules: WebhookRule[]) {
  return sortedGroups(rules, (rule) => rule.group).flatMap(([group, inGroup]) => {
    const resources = sortedGroups(inGroup, (rule) => rule.resource).map(([resource, own]) => ({
      resource,
      operations: OPERATIONS.filter((operation) => own.some((rule) => rule.operation === operation)).join(),
    }));
    return sortedGroups(resources, ({ operations }) => operations).map(([operations, alike]) => ({
      apiGroups: [group],
      // HorizontalPodAutoscaler has different fields in v1 and v2. The API server converts, so a policy sees only v2.
      apiVersions: [group === "autoscaling" ? "v2" : "*"],
      resources: alike.map(({ resource }) => resource),
      operations: operations.split(","),
      scope: "*",
    }));
  });
}

function sortedGroups<Item>(items: Item[], keyOf: (item: Item) => string): [string, Item[]][] {
  const groups = new Map<string, Item[]>(items.map((item) => [keyOf(item), []]));
  for (const item of items) groups.get(keyOf(item))?.push(item);
  return [...groups].sort(([left], [right]) => (left < right ? -1 : 1));
}

/** A policy on CRDs or APIServices must not stop the proxy from putting its CA there. */
function exceptOurselves(rules: WebhookRule[], { namespace }: ClusterSettings) {
  if (!rules.some(({ group }) => GROUPS_THAT_HOLD_OUR_CA.includes(group))) return {};
  const expression = `request.userInfo.username != "system:serviceaccount:${namespace}:${NAME}"`;
  return { matchConditions: [{ name: "not-the-proxy", expression }] };
}

/** Long enough for the routes' own timeouts, plus the second that the proxy reserves for its answer. */
function timeoutFor(phase: AdmissionPhase, table: RouteTable): number {
  const timeouts = table.routes[phase].map((route) => (route.mode === "shadow" ? 0 : (route.timeoutSeconds ?? 0)));
  const needed = phase === "mutate" ? timeouts.reduce((sum, each) => sum + each, 0) : Math.max(0, ...timeouts);
  return Math.min(Math.max(Math.ceil(needed) + 1, DEFAULT_TIMEOUT_SECONDS), MAX_TIMEOUT_SECONDS);
}

const words = z.array(z.string()).default([]);

export const storedWebhookSchema = z.looseObject({
  name: z.string(),
  clientConfig: z.looseObject({ caBundle: z.string().optional() }),
  failurePolicy: z.enum(FAILURE_POLICIES),
  rules: z.array(z.looseObject({ apiGroups: words, resources: words, operations: words })).optional(),
});
export type StoredWebhook = z.output<typeof storedWebhookSchema>;

/** What the routes need. What is registered stays, as long as discovery or a function cannot say if it is needed. */
export function rulesToRegister(
  table: RouteTable,
  phase: AdmissionPhase,
  catalog: Catalog,
  stored: StoredWebhook[],
): WebhookRule[] {
  const registered = stored.flatMap(({ failurePolicy, rules = [] }) =>
    rules.flatMap((rule) =>
      OPERATIONS.filter((operation) => rule.operations.includes(operation)).flatMap((operation) =>
        rule.apiGroups.flatMap((group) =>
          rule.resources.map((resource) => ({ group, resource, operation, failurePolicy })),
        ),
      ),
    ),
  );
  const isServed = ({ group, resource }: WebhookRule) =>
    catalog.resources.some((known) => known.group === group && known.resource === resource.split("/")[0]);
  return [
    ...webhookRulesOf(table, phase, catalog.resources, registered),
    ...registered.filter((rule) => catalog.isUnsure(rule.group) && !isServed(rule)),
  ];
}
