// Finds where the routes and their functions do not fit, so that a policy would pass a request without looking at it.

import {
  type AdmissionPhase,
  type ApiResource,
  BUILT_IN_KINDS,
  isSecret,
  PHASES,
  type PolicyDescription,
  pluralOf,
  policyApplies,
  SUBRESOURCE_KINDS,
  SUBRESOURCES,
  withSubresources,
} from "#protocol";
import { addsTarget } from "../routes/added-targets.ts";
import { isBuiltIn, type KindPattern, namesKind } from "../routes/kinds.ts";
import type { Route } from "../routes/route.ts";
import { covers, shapeFor } from "../routes/scope.ts";
import type { RouteTable } from "../routes/table.ts";
import type { Target } from "../routes/target.ts";
import type { DescriptionOf } from "./ask-description.ts";
import type { Gap } from "./gap.ts";
import { kindMeantBy } from "./misspelt-kinds.ts";
import { exemptionGaps, paramsGaps } from "./option-gaps.ts";

/** `table` has its descriptions already. `resources` are those that the cluster serves, or is known to serve. */
export function gapsOf(table: RouteTable, descriptionOf: DescriptionOf, resources: ApiResource[]): Gap[] {
  const routes = PHASES.flatMap((phase) => table.routes[phase].map((route) => ({ route, phase })));
  const known = withNamedKinds(resources, table, descriptionOf);
  const custom = routes.flatMap(({ route }) => route.kinds?.filter(isCustom) ?? []).flatMap(assumedResources);
  const sent = targetsOf([...known, ...custom]).flatMap((target) =>
    PHASES.flatMap((phase) => table.routesFor(phase, target).map((sender) => ({ phase, sender, target }))),
  );
  const sentTo = ({ url }: Route) => sent.filter(({ sender }) => sender.url === url);
  const firstOfEach = routes.filter(
    ({ route }, at) => routes.findIndex((other) => other.route.url === route.url) === at,
  );
  const gaps = [
    ...routes.flatMap(({ route, phase }) => {
      const policies = policiesOf(descriptionOf(route)).filter((policy) => policy.phase === phase);
      const description = descriptionOf(route);
      return [
        ...kindGaps(route, policies, known),
        ...paramsGaps(route, description),
        ...exemptionGaps(route, description),
      ];
    }),
    ...firstOfEach.flatMap(({ route }) => functionGaps(route, descriptionOf(route), sentTo(route))),
  ];
  return [...new Map(gaps.map((gap) => [gap.message, gap])).values()];
}

/** A kind that a policy names is taken to exist, even if its CRD is not at hand. */
export function withNamedKinds(
  resources: ApiResource[],
  table: RouteTable,
  descriptionOf: DescriptionOf,
): ApiResource[] {
  const policies = table.admissionRoutes.flatMap((route) => policiesOf(descriptionOf(route)));
  const all = [...resources];
  for (const { group, kind } of policies.flatMap(({ kinds }) => kinds ?? [])) {
    const isKnown = [...all, ...SUBRESOURCE_KINDS].some((other) => other.kind === kind && other.group === group);
    if (!isKnown) all.push(...withSubresources({ group, kind, resource: pluralOf(kind), namespaced: true }, []));
  }
  return all;
}

function policiesOf(description: ReturnType<DescriptionOf>): PolicyDescription[] {
  return typeof description === "object" && "policies" in description ? description.policies : [];
}

export function targetsOf(resources: ApiResource[]): Target[] {
  return resources.flatMap((resource) => resource.operations.map((operation) => ({ ...resource, operation })));
}

function kindGaps(route: Route, policies: PolicyDescription[], resources: ApiResource[]): Gap[] {
  const { source, kinds = [] } = route;
  const words = [...new Set(kinds.map(({ word }) => word))].filter((word) => word !== "*");
  return words.flatMap((word): Gap[] => {
    const patterns = kinds.filter((pattern) => pattern.word === word);
    const named = resources.filter((resource) => patterns.some((pattern) => namesKind(pattern, resource)));
    const meant = named.length === 0 && patterns[0] && kindMeantBy(patterns[0], resources);
    if (meant) {
      const message = `${source}: the kind ${word} is not known, and looks like a misspelling of ${meant}`;
      return [{ level: "warning", message, fix: `write ${meant}, unless ${word} is a custom kind` }];
    }
    if (!route.namesKinds || policies.length === 0) return [];
    const targets = targetsOf(named.length > 0 ? named : patterns.flatMap(assumedResources));
    const isSent = (target: Target) => covers(route, target) || addsTarget(route, target);
    const isEvaluated = (target: Target) => policies.some((policy) => policyApplies(policy, shapeFor(route, target)));
    if (targets.some((target) => isSent(target) && isEvaluated(target))) return [];
    const message = `${source}: ${route.function} ignores every request that this route sends it for the kind ${word}`;
    const fix = `it is about ${policies.map(describePolicy).join(", and ")}; correct the route or the policy`;
    return [{ level: "warning", message, fix }];
  });
}

function assumedResources({ text, kind, groups }: KindPattern): ApiResource[] {
  const resource = {
    group: groups?.[0] ?? "",
    kind: text.split(".")[0] ?? kind,
    resource: pluralOf(kind),
    namespaced: true,
  };
  return withSubresources(resource, ["scale"]);
}

/** A kind of request that a route sends to its function. */
interface Sent {
  phase: AdmissionPhase;
  sender: Route;
  target: Target;
}

function functionGaps(route: Route, description: ReturnType<DescriptionOf>, all: Sent[]): Gap[] {
  const name = route.function;
  if (description === "outdated") {
    const message = `${name} was built with an older template, so it does not say which kinds it covers, and its pod policies do not see custom workloads`;
    return [{ level: "warning", message, fix: "update template/admission-ts, as docs/upgrading.md says" }];
  }
  const policies = policiesOf(description);
  const reaching = (policy: PolicyDescription) =>
    all.filter(
      ({ phase, sender, target }) => phase === policy.phase && policyApplies(policy, shapeFor(sender, target)),
    );
  const reached = new Map(policies.map((policy) => [policy, reaching(policy)]));
  const isCalled = (policy: PolicyDescription) => (reached.get(policy) ?? []).length > 0;

  return policies.flatMap((policy): Gap[] => {
    const subject = `the policy of ${name} that ${policy.phase}s ${describePolicy(policy)}`;
    const sent = reached.get(policy) ?? [];
    if (sent.length === 0) {
      // A function may have one policy for pods and another for all other kinds, of which a route needs only one.
      const isGeneral = policy.form === "schema" || (policy.kinds === undefined && policy.operations === undefined);
      const standsIn = (other: PolicyDescription) =>
        isCalled(other) && (policy.form === "schema" || other.phase === policy.phase);
      if (isGeneral && policies.some(standsIn)) return [];
      return [
        {
          level: "problem",
          message: `${subject} is never called, because no route sends it such a request`,
          fix: fixFor(name, policy),
        },
      ];
    }
    if (
      policy.kinds?.some(isSecret) &&
      !sent.some(({ sender, target }) => sender.kinds?.some((kind) => namesKind(kind, target)))
    ) {
      const message = `${subject} sees every value as REDACTED, because no route of it names the kind Secret`;
      return [{ level: "problem", message, fix: fixFor(name, policy) }];
    }
    const named = policy.form === "object" && policy.kinds ? (policy.subresources ?? []) : [];
    return named
      .filter((subresource) => !sent.some(({ target }) => target.subresource === subresource))
      .map((subresource) => ({
        level: "warning",
        message: `${subject} names the subresource ${subresource}, which no route sends to it`,
        fix: `add subresources: [${subresource}] to its route`,
      }));
  });
}

function isCustom(pattern: KindPattern): boolean {
  return pattern.kind !== "*" && !isBuiltIn(pattern);
}

function describePolicy({ form, kinds, operations }: PolicyDescription): string {
  const subject =
    kinds?.map(({ kind }) => kind).join(", ") ?? (form === "pods" ? "Pods and pod templates" : "any kind");
  return operations ? `${subject} on ${operations.join(" or ")}` : subject;
}

function fixFor(name: string, { phase, kinds = [], operations, subresources }: PolicyDescription): string {
  const carried = SUBRESOURCES.find(({ carries }) => kinds.some(({ kind }) => kind === carries?.kind));
  const fields = {
    kinds: carried?.parents ?? kinds.map(kindAsWritten),
    operations,
    subresources: carried ? [carried.subresource] : subresources,
  };
  const lists = Object.entries(fields).flatMap(([key, list]) => (list?.length ? `${key}: [${list.join(", ")}]` : []));
  return `add this route under ${phase}: { ${[`function: ${name}`, ...lists].join(", ")} }`;
}

/** A kind as a route names it. */
export function kindAsWritten({ group, kind }: { group: string; kind: string }): string {
  return BUILT_IN_KINDS.some((known) => known.kind === kind && known.group === group) ? kind : `${kind}.${group}`;
}
