// The routes that `dev` uses when no variable sets any.
import { type Environment, VARIABLE_OF_PHASE } from "#engine";
import type { Phase } from "#protocol";
import { isPackageFolder, templateOf } from "./catalogue.ts";
import type { Platform } from "./platform.ts";

const EXAMPLE_FUNCTION = "requiredlabel";

export function hasRoutes(environment: Environment): boolean {
  const makesRoute = (name: string) =>
    Object.values(VARIABLE_OF_PHASE).some((start) => `${name}_`.startsWith(`${start}_`));
  return Object.entries(environment).some(([name, value]) => value && (name === "ROUTES_FILE" || makesRoute(name)));
}

/**
 * Returns variables that send every request to each of the user's functions, in each phase that the function
 * implements. If the user has no functions, one ready-made example is used, because the ready-made ones are not meant
 * to run together.
 */
export async function defaultRoutes(platform: Platform): Promise<Record<string, string>> {
  const own = isPackageFolder(".") ? [] : platform.catalogue.own.filter(templateOf);
  const functions = await Promise.all(
    own.map(async ({ name, namespace }) => {
      // A failure to start has already been reported. The function keeps its route, so requests fail until it is fixed.
      const started = await platform.start(name).catch(() => undefined);
      const phases: Phase[] = started?.phases ?? ["validate"];
      return { address: namespace ? `${name}.${namespace}` : name, phases };
    }),
  );
  const routes: Record<string, string> = {};
  for (const phase of ["mutate", "validate"] as const) {
    const addresses = functions.filter(({ phases }) => phases.includes(phase)).map(({ address }) => address);
    if (addresses.length > 0) routes[VARIABLE_OF_PHASE[phase]] = addresses.join();
  }
  return hasRoutes(routes) ? routes : { [VARIABLE_OF_PHASE.validate]: EXAMPLE_FUNCTION };
}
