// A route that names no kinds, or no operations, also covers those that its function names.

import { isSecret, type PolicyDescription, policyApplies, qualifiedName } from "#protocol";
import { CallFailure } from "../call/failure.ts";
import type { Route, Scope } from "./route.ts";
import { covers, coversKind, coversOperation, shapeFor } from "./scope.ts";
import type { Target } from "./target.ts";
import { VITAL } from "./vital.ts";

/** Whether the route covers the target only because of what its function says, or may say once it can be asked. */
export function addsTarget(route: Route, target: Target): boolean {
  return (route.namesKinds || coversKind(route, target) || mayBeAdded(target)) && wantsTarget(route, target);
}

/** Like {@link addsTarget}, but also for the kinds that the proxy never adds by itself. */
export function wantsTarget(route: Route, target: Target): boolean {
  const { policies, namesKinds, namesOperations } = route;
  const [hasKind, hasOperation] = [coversKind(route, target), coversOperation(route, target)];
  if (policies === undefined || (hasKind && hasOperation)) return false;
  if ((namesKinds && !hasKind) || (namesOperations && !hasOperation)) return false;
  if (route.except.some((claimed) => claimsByName(claimed, target))) return false;
  if (policies instanceof CallFailure) return true;
  return policies.some(
    (policy) =>
      (hasKind || namesTarget(policy, route, target)) &&
      (hasOperation || policy.operations !== undefined) &&
      policyApplies(policy, shapeFor(route, target)),
  );
}

/** A custom kind's schema can check `status` too, but only where the route asks for that. */
function namesTarget({ kinds, form }: PolicyDescription, { subresources }: Route, { subresource }: Target): boolean {
  const isAskedFor = subresource === "" || subresources.includes(subresource) || subresources.includes("*");
  return kinds !== undefined && (form !== "schema" || isAskedFor);
}

/** A variable for a kind claims that kind in every operation, and one for an operation claims it for every kind. */
function claimsByName(claimed: Scope, target: Target): boolean {
  return (
    (!claimed.namesKinds || coversKind({ ...claimed, subresources: ["*"] }, target)) &&
    (!claimed.namesOperations || coversOperation(claimed, target))
  );
}

/** Whoever can deploy a function must not be able to read Secrets, or to block RBAC or the cluster's recovery. */
function mayBeAdded(target: Target): boolean {
  return (
    target.namespaced === true &&
    !isSecret(target) &&
    target.group !== "rbac.authorization.k8s.io" &&
    !VITAL.has(qualifiedName(target))
  );
}

/** Set if the route may be for this target, but its function cannot be asked whether it is. */
export function describeFailureFor(route: Route, target: Target): CallFailure | undefined {
  return route.policies instanceof CallFailure && !covers(route, target) ? route.policies : undefined;
}
