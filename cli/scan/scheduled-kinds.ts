import { kindSchema, type RouteTable } from "#engine";

/** The routes that say what a scheduled scan lists. `*` counts as `workloads`, or its account could read every Secret. */
export function listedRoutes(table: RouteTable): RouteTable {
  const workloads = kindSchema.parse("workloads");
  return table.map((route) => ({
    ...route,
    kinds: route.kinds?.flatMap((one) => (one.kind === "*" ? workloads : one)),
  }));
}
