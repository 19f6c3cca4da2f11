// The checked input of the manifests. A setting that would stop the proxy at start-up is rejected here.

import type { ClusterSettings } from "#controller";
import { loadRoutes, type RouteTable } from "#engine";
import { type ApiResource, InputError, knownResources } from "#protocol";
import { readSettings } from "#proxy";
import { completeRoutes } from "../coverage/complete-routes.ts";
import { type Catalogue, readCatalogue } from "../local/catalogue.ts";
import { type InstalledRights, installedRights } from "../lookups/installed-rights.ts";
import type { Rights } from "../lookups/rights.ts";
import { functionsToPack } from "../pack/select.ts";
import type { Choices } from "./choices.ts";
import { scanRightsOf } from "./scan-rights.ts";
import { buildCode, type Code, sidecarVariables } from "./standalone.ts";
import { shipTrustedRoots, type TrustedRoot } from "./trusted-roots.ts";

export interface Plan extends Choices, Code {
  /** The variables that point the proxy at its sidecar. */
  layoutVariables: Record<string, string>;
  /** Everything that the routes were made from. */
  environment: Record<string, string | undefined>;
  table: RouteTable;
  settings: ClusterSettings;
  scanRights: Rights | undefined;
  trustedRoots: TrustedRoot[];
  rights: InstalledRights;
}

/** `resources` are the cluster's. Without a cluster, the built-in kinds and those of --crd are known. */
export async function planOf(
  choices: Choices,
  resources: ApiResource[] = knownResources(choices.definitions),
): Promise<Plan> {
  const { namespace, isStandalone, isStatic, isAggregated, referencedVariables } = choices;
  const catalogue = await readCatalogue();
  const layoutVariables = isStandalone ? sidecarVariables(choices) : {};
  const own = withoutStaleVariables(choices, catalogue);
  const given = { ...definedIn(referencedVariables), ...own, ...layoutVariables };
  const completed = await completeRoutes({ variables: given, routes: choices.routes }, { resources, isStatic });
  const added = Object.entries(completed.variables).filter(([name]) => !Object.hasOwn(given, name));
  // A function that needs both phases is appended to a variable that the user has set.
  const changed = Object.entries(completed.variables).filter(([name, value]) => given[name] !== value);
  const [fixed, wanted] = changed.find(([name]) => referencedVariables[name] !== undefined) ?? [];
  if (fixed) throw new InputError(`${fixed} comes from a ConfigMap or a Secret: set it there to ${wanted}`);
  const variables = { ...own, ...Object.fromEntries(changed) };
  const completedRoutes =
    completed.routes?.text === choices.routes?.text
      ? choices.routes
      : completed.routes && { ...completed.routes, isUsers: false };
  const { routes, trustedRoots } =
    isStandalone && completedRoutes
      ? await shipTrustedRoots(completedRoutes, namespace)
      : { routes: completedRoutes, trustedRoots: [] };

  const environment = { ...completed.variables, POD_NAMESPACE: namespace, AGGREGATED: String(isAggregated) };
  const settings = readSettings(environment).cluster;
  if (settings === undefined) throw new Error("POD_NAMESPACE was not read");
  const table = loadRoutes(environment, routes);
  return {
    ...choices,
    variables,
    addedVariables: [
      ...choices.addedVariables.filter((name) => Object.hasOwn(own, name)),
      ...added.map(([name]) => name),
    ],
    routes,
    trustedRoots,
    layoutVariables,
    environment,
    table,
    settings,
    scanRights: choices.scanSchedule ? await scanRightsOf(choices, table, resources) : undefined,
    ...(await buildCode(choices, table, catalogue)),
    rights: installedRights(choices, table, completed.descriptionOf),
  };
}

/**
 * Removes the variables that an earlier run added, because the functions may have changed. They are added again where
 * they are needed. One stays if it names a function that is still routed, and whose kinds cannot be read here.
 */
function withoutStaleVariables({ variables, addedVariables }: Choices, catalogue: Catalogue): Record<string, string> {
  const namesIn = (value: string) => value.split(",").map((name) => name.trim().split(".")[0]);
  const entries = Object.entries(variables);
  const routed = entries.filter(([name]) => !addedVariables.includes(name)).flatMap(([, value]) => namesIn(value));
  const known = functionsToPack(catalogue).map(({ name }) => name);
  const isOpaque = (name = "") => routed.includes(name) && !known.includes(name);
  return Object.fromEntries(
    entries.filter(([name, value]) => !addedVariables.includes(name) || namesIn(value).some(isOpaque)),
  );
}

function definedIn(variables: Record<string, string | undefined>): Record<string, string> {
  return Object.fromEntries(
    Object.entries(variables).flatMap(([name, value]) => (value === undefined ? [] : [[name, value]])),
  );
}
