import { IMPLIED_POD_SUBRESOURCES, isBuiltInWorkload, type RequestShape, subresourceNamed } from "#protocol";
import { isBuiltIn, namesKind } from "./kinds.ts";
import type { Route, Scope } from "./route.ts";
import type { Target } from "./target.ts";

export const DEFAULT_POD_TEMPLATE = "spec.template";

export function covers(scope: Scope, target: Target): boolean {
  return coversOperation(scope, target) && coversKind(scope, target);
}

export function coversOperation({ operations }: Scope, target: Target): boolean {
  return operations === undefined || operations.includes(target.operation);
}

export function coversKind({ kinds, subresources }: Scope, target: Target): boolean {
  if (kinds === undefined) return true;
  if (!kinds.some((pattern) => pattern.kind === "*" || namesKind(pattern, target))) return false;
  return (
    target.subresource === "" ||
    subresources.includes(target.subresource) ||
    subresources.includes("*") ||
    (target.group === "" && target.resource === "pods" && IMPLIED_POD_SUBRESOURCES.includes(target.subresource))
  );
}

/** Where pod policies find the target's pod template. It is undefined unless the route gives them this kind. */
export function podTemplateFor({ kinds, podTemplate }: Route, target: Target): string | undefined {
  if (target.subresource !== "" || isBuiltInWorkload(target)) return undefined;
  const pattern = kinds?.find((candidate) => namesKind(candidate, target));
  return pattern && (podTemplate ?? (isBuiltIn(pattern) ? undefined : DEFAULT_POD_TEMPLATE));
}

/** The request as the route's function would see it. */
export function shapeFor(route: Route, target: Target): RequestShape {
  const { subresource, operation } = target;
  const { group, kind } = subresourceNamed(subresource)?.carries ?? target;
  return { group, kind, subresource, operation, isCustomWorkload: podTemplateFor(route, target) !== undefined };
}
