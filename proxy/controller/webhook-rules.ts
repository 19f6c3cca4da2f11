// Which requests the routes need the API server to send.

import { type FailurePolicy, type KindPattern, namesKind, type Route, type RouteTable } from "#engine";
import { type AdmissionPhase, type ApiResource, type Operation, PHASES, qualifiedName } from "#protocol";
import { AGGREGATED_GROUP } from "./names.ts";

export interface WebhookRule {
  group: string;
  /** As a webhook's rule has it: `pods` or `pods/exec`. */
  resource: string;
  operation: Operation;
  failurePolicy: FailurePolicy;
}

/** The API server sends these to no webhook. */
const NEVER_SENT = new Set(["admissionregistration.k8s.io", AGGREGATED_GROUP]);

/** `*` does not cover these: if they were blocked, a proxy that is down could not restart. A route may name them. */
export const VITAL = new Set([
  // Nodes must join, and stay alive, for any Pod to run.
  "nodes",
  "leases.coordination.k8s.io",
  "leasecandidates.coordination.k8s.io",
  "certificatesigningrequests.certificates.k8s.io",
  "csinodes.storage.k8s.io",
  // The kubelet and aggregated servers check their callers with these.
  "tokenreviews.authentication.k8s.io",
  "selfsubjectreviews.authentication.k8s.io",
  "subjectaccessreviews.authorization.k8s.io",
  "localsubjectaccessreviews.authorization.k8s.io",
  "selfsubjectaccessreviews.authorization.k8s.io",
  "selfsubjectrulesreviews.authorization.k8s.io",
  // The API server writes these as it starts, or for each new Service, in exempt namespaces too.
  "ipaddresses.networking.k8s.io",
  "servicecidrs.networking.k8s.io",
  "flowschemas.flowcontrol.apiserver.k8s.io",
  "prioritylevelconfigurations.flowcontrol.apiserver.k8s.io",
  // These hold the proxy's CA.
  "apiservices.apiregistration.k8s.io",
  "customresourcedefinitions.apiextensions.k8s.io",
]);

export function webhookRulesOf(table: RouteTable, phase: AdmissionPhase, resources: ApiResource[]): WebhookRule[] {
  const rules = resources
    .filter(({ group }) => !NEVER_SENT.has(group))
    .flatMap((found) =>
      found.operations.flatMap((operation): WebhookRule[] => {
        const routes = table
          .routesFor(phase, { ...found, operation })
          .filter((route) => !VITAL.has(qualifiedName(found)) || route.kinds?.some((kind) => namesKind(kind, found)));
        if (routes.length === 0) return [];
        const resource = found.subresource ? `${found.resource}/${found.subresource}` : found.resource;
        const failurePolicy = routes.some((route) => route.failurePolicy === "Fail") ? "Fail" : "Ignore";
        return [{ group: found.group, resource, operation, failurePolicy }];
      }),
    );
  return rules.map((rule) => (isEvent(rule) ? withStricterTwin(rule, rules) : rule));
}

function isEvent({ group, resource }: WebhookRule): boolean {
  return resource === "events" && (group === "" || group === "events.k8s.io");
}

/** Two API groups serve the same Events, and a rule for one matches both. In two webhooks, they would be sent twice. */
function withStricterTwin(rule: WebhookRule, all: WebhookRule[]): WebhookRule {
  const twins = all.filter((other) => isEvent(other) && other.operation === rule.operation);
  return twins.some((twin) => twin.failurePolicy === "Fail") ? { ...rule, failurePolicy: "Fail" } : rule;
}

/** The kinds that routes name and that cannot be registered: not served (yet), or never sent to a webhook. */
export function unregistrableKinds(table: RouteTable, resources: ApiResource[]): { route: Route; kind: KindPattern }[] {
  const sent = resources.filter(({ group, subresource }) => subresource === "" && !NEVER_SENT.has(group));
  return PHASES.flatMap((phase) => table.routes[phase]).flatMap((route) =>
    (route.kinds ?? [])
      .filter((kind) => kind.kind !== "*" && !sent.some((resource) => namesKind(kind, resource)))
      .map((kind) => ({ route, kind })),
  );
}
