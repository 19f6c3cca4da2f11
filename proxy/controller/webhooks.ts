// The webhooks of one phase. Each rule belongs to exactly one webhook, so that no request is sent twice.
import type { V1MutatingWebhook } from "@kubernetes/client-node";
import * as z from "zod";
import { FAILURE_POLICIES, type RouteTable } from "#engine";
import { type AdmissionPhase, type Catalog, OPERATIONS } from "#protocol";
import {
  AGGREGATED_RESOURCES,
  AGGREGATED_ROOT,
  NAME,
  SERVICE_PORT,
  STATUS_REQUEST_LABEL,
  STATUS_WEBHOOK,
} from "./names.ts";
import type { ClusterSettings } from "./settings.ts";
import { type WebhookRule, webhookRulesOf } from "./webhook-rules.ts";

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
export function webhooksFor(plan: WebhookPlan): V1MutatingWebhook[] {
  return [...policyWebhooks(plan), ...(plan.phase === "validate" ? [statusWebhook(plan)] : [])];
}

/** Leaves out the status webhook, whose rule is not for a policy. */
export function isPolicyWebhook({ name }: { name: string }): boolean {
  return name !== STATUS_WEBHOOK;
}

function policyWebhooks({ phase, table, rules, settings, caBundle }: WebhookPlan): V1MutatingWebhook[] {
  const exempt = { key: "kubernetes.io/metadata.name", operator: "NotIn", values: settings.exemptNamespaces };
  const classes = FAILURE_POLICIES.flatMap((failurePolicy) =>
    [false, true].map((forNamespaces) => ({ failurePolicy, forNamespaces })),
  );
  return classes.flatMap(({ failurePolicy, forNamespaces }) => {
    const own = rules.filter((one) => one.failurePolicy === failurePolicy && isNamespace(one) === forNamespaces);
    if (own.length === 0) return [];
    const purpose = [phase, forNamespaces && "namespaces", failurePolicy === "Ignore" && "fail-open"];
    const matchConditions = [...exceptOurselves(own, settings), ...settings.matchConditions];
    return {
      name: `${purpose.filter(Boolean).join("-")}.${NAME}.internal`,
      clientConfig: clientConfigFor(phase, settings, caBundle),
      rules: rulesFor(own),
      // A new Namespace would escape the selector just by having no label.
      namespaceSelector: { matchExpressions: [exempt, ...(forNamespaces ? [] : settings.namespaceSelector)] },
      objectSelector: settings.objectSelector.length > 0 ? { matchExpressions: settings.objectSelector } : {},
      ...(matchConditions.length > 0 && { matchConditions }),
      failurePolicy,
      matchPolicy: "Equivalent",
      sideEffects: "NoneOnDryRun",
      timeoutSeconds: timeoutFor(phase, table, settings),
      admissionReviewVersions: ["v1", "v1beta1"],
      ...(phase === "mutate" && { reinvocationPolicy: settings.reinvocationPolicy }),
    };
  });
}

/**
 * Matches only the creation of a labelled ConfigMap in the proxy's own namespace. A dry run of that takes the same path
 * as every review, and works before any namespace is guarded.
 */
function statusWebhook({ settings, caBundle }: WebhookPlan): V1MutatingWebhook {
  return {
    name: STATUS_WEBHOOK,
    clientConfig: clientConfigFor("status", settings, caBundle),
    rules: rulesFor([{ group: "", resource: "configmaps", operation: "CREATE", failurePolicy: "Fail" }]),
    namespaceSelector: { matchLabels: { "kubernetes.io/metadata.name": settings.namespace } },
    objectSelector: { matchLabels: { [STATUS_REQUEST_LABEL]: "true" } },
    failurePolicy: "Fail",
    matchPolicy: "Equivalent",
    sideEffects: "None",
    timeoutSeconds: 15,
    admissionReviewVersions: ["v1"],
  };
}

function isNamespace({ group, resource }: WebhookRule): boolean {
  return group === "" && resource.split("/")[0] === "namespaces";
}

function clientConfigFor(endpoint: AdmissionPhase | "status", settings: ClusterSettings, caBundle: string | undefined) {
  if (settings.aggregated) {
    // The API server calls itself here, with its own credentials and CA.
    const path = `${AGGREGATED_ROOT}/${AGGREGATED_RESOURCES[endpoint]}`;
    return { service: { namespace: "default", name: "kubernetes", port: 443, path } };
  }
  const service = { namespace: settings.namespace, name: NAME, port: SERVICE_PORT, path: `/${endpoint}` };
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
  if (!rules.some(({ group }) => GROUPS_THAT_HOLD_OUR_CA.includes(group))) return [];
  const expression = `request.userInfo.username != "system:serviceaccount:${namespace}:${NAME}"`;
  return [{ name: "not-the-proxy", expression }];
}

/** Long enough for the routes' own timeouts, plus the second that the proxy reserves for its answer. */
function timeoutFor(phase: AdmissionPhase, table: RouteTable, settings: ClusterSettings): number {
  const timeouts = table.routes[phase].map((route) => (route.mode === "shadow" ? 0 : (route.timeoutSeconds ?? 0)));
  const needed = phase === "mutate" ? timeouts.reduce((sum, each) => sum + each, 0) : Math.max(0, ...timeouts);
  return Math.min(Math.max(Math.ceil(needed) + 1, settings.timeoutSeconds), MAX_TIMEOUT_SECONDS);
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
  const registered = stored
    .filter(isPolicyWebhook)
    .flatMap(({ failurePolicy, rules = [] }) =>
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
