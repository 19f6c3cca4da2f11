// What an installation gets so that its policies, and its routes' namespaceSelectors, can read the cluster.
import { type DescriptionOf, hasNamespaceSelector, type RouteTable } from "#engine";
import type { Choices } from "../install/choices.ts";
import { sidecarRoutes } from "../install/standalone.ts";
import { note } from "../terminal/output.ts";
import { lookupsOf, type Rights, rightsFor } from "./rights.ts";

export interface InstalledRights {
  /** Undefined if there is no sidecar pack, or it needs no account. */
  pack: Rights | undefined;
  /** False if the pack's image has a routed function that cannot be read here, and so may need more. */
  isComplete: boolean;
  readsNamespaces: boolean;
}

export function installedRights(choices: Choices, table: RouteTable, descriptionOf: DescriptionOf): InstalledRights {
  const inSidecar = sidecarRoutes(choices, table).map(({ route }) => route);
  const routes = table.admissionRoutes.map((route) => ({
    name: route.function,
    isInSidecar: inSidecar.includes(route),
    lookups: lookupsOf(route, descriptionOf),
  }));
  const namesOf = (list: typeof routes) => [...new Set(list.map(({ name }) => name))];
  for (const name of namesOf(routes.filter(({ isInSidecar, lookups }) => !isInSidecar && lookups?.length))) {
    note(`${name} reads the cluster, and needs an account of its own: see faas-admit rbac --help`);
  }
  const unknown = namesOf(routes.filter(({ isInSidecar, lookups }) => isInSidecar && !lookups));
  for (const name of unknown) note(`${name}: its code is not in this folder, so no rights are added for its look-ups`);

  const lookups = routes.flatMap(({ isInSidecar, lookups = [] }) => (isInSidecar ? lookups : []));
  return {
    pack: lookups.length + unknown.length > 0 ? rightsFor(lookups) : undefined,
    isComplete: unknown.length === 0,
    readsNamespaces: table.admissionRoutes.some(hasNamespaceSelector),
  };
}

/** A proxy with --static needs its token only for these. */
export function needsProxyToken({ pack, readsNamespaces }: InstalledRights): boolean {
  return pack !== undefined || readsNamespaces;
}
