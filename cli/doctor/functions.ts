import { convertedDefinitions } from "#controller";
import { CallFailure, gapsOf } from "#engine";
import { type Finding, orElse, warning } from "./finding.ts";
import type { Installation } from "./installation.ts";

export async function checkFunctions(installation: Installation): Promise<Finding[]> {
  return [
    ...[...installation.functions.values()].map(({ finding }) => finding),
    ...(await checkConversions(installation)),
  ];
}

async function checkConversions({ client, namespace, table, catalog }: Installation): Promise<Finding[]> {
  const definitions = await convertedDefinitions(client, namespace, table.conversions, catalog.resources);
  return table.conversions
    .filter((route) => !definitions.some((definition) => definition.route === route))
    .map(({ source }) =>
      warning(
        `${source}: no CRD of that kind sends its conversions to the proxy`,
        'apply the CRD as "faas-admit manifests --print-crds" prints it',
      ),
    );
}

/** Whether each policy is called, and each route's kinds are evaluated. */
export function checkCoverage({ table, functions, catalog }: Installation): Finding[] {
  const gaps = gapsOf(table, ({ url }) => functions.get(url)?.description, catalog.resources);
  const unknown = new Set(
    table.admissionRoutes.filter(({ policies }) => policies instanceof CallFailure).map((route) => route.function),
  );
  if (gaps.length > 0 || unknown.size === 0)
    return orElse(gaps, "the routes match what their functions say they cover");
  return [
    warning(`not checked for ${[...unknown].join(", ")}, which could not be asked`, "see the check of functions"),
  ];
}
