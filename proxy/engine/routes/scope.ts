import { namesKind } from "./kinds.ts";
import type { Scope } from "./route.ts";
import type { Target } from "./target.ts";

/** The ways to run code in a Pod that exists, or to give it more. A policy for Pods must see them all. */
const IMPLIED_POD_SUBRESOURCES = ["ephemeralcontainers", "resize", "exec", "attach", "portforward"];

export function covers({ kinds, operations, subresources }: Scope, target: Target): boolean {
  if (operations !== undefined && !operations.includes(target.operation)) return false;
  if (kinds === undefined) return true;
  if (!kinds.some((pattern) => pattern.kind === "*" || namesKind(pattern, target))) return false;
  return (
    target.subresource === "" ||
    subresources.includes(target.subresource) ||
    subresources.includes("*") ||
    (target.group === "" && target.resource === "pods" && IMPLIED_POD_SUBRESOURCES.includes(target.subresource))
  );
}
