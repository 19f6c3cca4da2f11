import type { Route, RouteTable, Target } from "#engine";
import type { Namespace } from "#kube";
import { PHASES, selects } from "#protocol";

/** The routes of both phases that a write in this namespace goes to. */
export function routesReached(table: RouteTable, target: Target, { name, labels }: Namespace): Route[] {
  return PHASES.flatMap((phase) => table.routesIn(phase, target, name)).filter(
    ({ namespaceSelector }) =>
      !namespaceSelector || !target.namespaced || selects(namespaceSelector, [undefined, labels]),
  );
}
