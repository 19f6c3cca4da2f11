// Before an installation is printed or applied: asks the routed functions what they cover, and completes the routes.
import { CallFailure, type DescriptionOf, gapsOf, loadRoutes, type RoutesFile, withDescriptions } from "#engine";
import type { ApiResource } from "#protocol";
import { describeProject } from "../local/describe.ts";
import { note } from "../terminal/output.ts";
import { halfRouted, withBothPhases } from "./both-phases.ts";
import { checkParams } from "./check-params.ts";
import { withNeededRoutes } from "./explicit-routes.ts";
import { noteCoverageGaps, noteDefaultKinds } from "./notes.ts";

export interface RouteInputs {
  variables: Record<string, string>;
  routes: RoutesFile | undefined;
}

interface Options {
  /** The cluster's resources, or the built-in ones and those of --crd. */
  resources: ApiResource[];
  isStatic: boolean;
}

/** Returns the inputs with a route for each kind that needs one. It says what it added, and what is still not covered. */
export async function completeRoutes(
  inputs: RouteInputs,
  { resources, isStatic }: Options,
): Promise<RouteInputs & { descriptionOf: DescriptionOf }> {
  const given = loadRoutes(inputs.variables, inputs.routes);
  const described = await describeProject(given, { packed: Boolean(inputs.variables.FUNCTION_PACK) });
  for (const route of new Map(given.admissionRoutes.map((one) => [one.function, one])).values()) {
    const failure = described(route);
    if (failure instanceof CallFailure)
      note(`warning: its kinds are not known, because ${failure.describe(route.function)}`);
  }
  const descriptionOf: DescriptionOf = (route) =>
    described(route) instanceof CallFailure ? undefined : described(route);
  checkParams(given, descriptionOf);
  const halves = halfRouted(given, descriptionOf);
  for (const { name, missing } of halves) note(`Added ${name} to the ${missing} routes, because it needs both phases.`);
  const { variables, routes } = withBothPhases(halves, inputs);
  const coverage = { table: withDescriptions(loadRoutes(variables, routes), descriptionOf), resources, isStatic };

  const { added, ...completed } = withNeededRoutes(coverage, { variables, routes });
  for (const { text } of added) note(text);

  const table = withDescriptions(loadRoutes(completed.variables, completed.routes), descriptionOf);
  // With --static the proxy adds nothing, so only what the routes themselves name counts.
  const inForce = isStatic ? table.map((route) => ({ ...route, policies: undefined })) : table;
  noteCoverageGaps(gapsOf(inForce, descriptionOf, resources));
  noteDefaultKinds(table);
  return { ...completed, descriptionOf };
}
