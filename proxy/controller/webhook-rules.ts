// Which requests the routes need the API server to send.

import {
  describeFailureFor,
  type FailurePolicy,
  type KindPattern,
  namesKind,
  type Route,
  type RouteTable,
  VITAL,
} from "#engine";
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

/** A route whose function cannot be asked what it covers keeps the `registered` rules that may be for it. */
export function webhookRulesOf(
  table: RouteTable,
  phase: AdmissionPhase,
  resources: ApiResource[],
  registered: WebhookRule[] = [],
): WebhookRule[] {
  const rules = resources
    .filter(({ group }) => !NEVER_SENT.has(group))
    .flatMap((found) =>
      found.operations.flatMap((operation): WebhookRule[] => {
        const resource = found.subresource ? `${found.resource}/${found.subresource}` : found.resource;
        const isRegistered = registered.some(
          (rule) => rule.group === found.group && rule.resource === resource && rule.operation === operation,
        );
        const routes = table
          .routesFor(phase, { ...found, operation })
          .filter((route) => isRegistered || !describeFailureFor(route, { ...found, operation }))
          .filter((route) => !VITAL.has(qualifiedName(found)) || route.kinds?.some((kind) => namesKind(kind, found)));
        if (routes.length === 0) return [];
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
