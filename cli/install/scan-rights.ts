// What the account of the scheduled scan may do: list the routed kinds, and write reports.
import type { V1PolicyRule } from "@kubernetes/client-node";
import { unregistrableKinds } from "#controller";
import { CallFailure, type RouteTable, withDescriptions } from "#engine";
import { type ApiResource, isSecret } from "#protocol";
import { describeProject } from "../local/describe.ts";
import { lookupsOf, type Rights, rightsFor } from "../lookups/rights.ts";
import { isRoutedOnCreate } from "../scan/inventory.ts";
import { REPORT_APIS } from "../scan/report-apis.ts";
import { listedRoutes } from "../scan/scheduled-kinds.ts";
import { note } from "../terminal/output.ts";
import type { Choices } from "./choices.ts";

const FIXED_RULES: V1PolicyRule[] = [
  // For the selectors of the installation and of its routes.
  { apiGroups: [""], resources: ["namespaces"], verbs: ["get", "list"] },
  ...REPORT_APIS.map(({ group, resources }) => ({
    apiGroups: [group],
    resources,
    verbs: ["list", "create", "patch", "delete"],
  })),
];

export async function scanRightsOf(choices: Choices, routes: RouteTable, resources: ApiResource[]): Promise<Rights> {
  const descriptionOf = await describeProject(routes, { packed: choices.isStandalone });
  const table = listedRoutes(
    withDescriptions(routes, (route) =>
      descriptionOf(route) instanceof CallFailure ? undefined : descriptionOf(route),
    ),
  );
  const routed = resources.filter((resource) => isRoutedOnCreate(table, resource));
  noteScanLimits(choices, table, resources);
  if (routed.some(isSecret)) note("--scan-schedule: a route names Secret, so the scan's account may list every Secret");

  const listRules = [...new Set(routed.map(({ group }) => group))].sort().map((group) => ({
    apiGroups: [group],
    resources: routed.flatMap((one) => (one.group === group ? one.resource : [])).sort(),
    verbs: ["list"],
  }));
  // A sidecar's look-ups go through the scan. A function on OpenFaaS has an account of its own.
  const looking = choices.isStandalone ? routes.admissionRoutes : [];
  const { rules, secrets } = rightsFor(looking.flatMap((route) => lookupsOf(route, descriptionOf) ?? []));
  return { rules: [...FIXED_RULES, ...listRules, ...rules], secrets };
}

function noteScanLimits({ referencedVariables }: Choices, table: RouteTable, resources: ApiResource[]): void {
  for (const { route, kind } of unregistrableKinds(table, resources)) {
    note(
      `warning: ${route.source}: the scan may not list ${kind.text}, which is not known here. Give its CRD in --crd`,
    );
  }
  for (const name of Object.keys(referencedVariables)) {
    note(`warning: the scheduled scan does not get ${name}, because its value is in a ConfigMap or a Secret`);
  }
}
