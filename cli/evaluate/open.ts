// Sets up the routes and their functions from a command's flags and the proxy's own variables.
import {
  type Environment,
  loadRoutes,
  type Route,
  RouteTable,
  readRouteDefaults,
  splitFunctionName,
  urlOf,
  urlSchema,
} from "#engine";
import { InputError, parseInput } from "#protocol";
import { readText } from "../files/sources.ts";
import { findFunction } from "../local/catalogue.ts";
import { type Platform, startPlatform } from "../local/platform.ts";
import { note } from "../terminal/output.ts";
import { Evaluator } from "./evaluator.ts";
import type { RouteFlags } from "./flags.ts";

const NO_ROUTE = "found no route, expected --function, --mutating-function, --routes, or the proxy's variables";

/** The caller closes it. Functions that run here start when an object first needs them. */
export async function openEvaluator(
  flags: RouteFlags & { shadowsWarn?: boolean },
  variables: Environment = process.env,
): Promise<Evaluator> {
  const environment = environmentOf(flags, variables);
  const table = await readTable(environment, flags.shadowsWarn);
  const { functionUrl, functionNamespace } = readRouteDefaults(environment);
  // A route's own url is called as it stands, unless only a pod could reach it.
  const movable = [...table.routes.mutate, ...table.routes.validate].filter(
    (route) => route.url === urlOf(route.function, functionUrl, functionNamespace) || isInsideCluster(route.url),
  );
  const timeoutSeconds = flags.timeout;
  if (flags.gateway !== undefined || movable.length === 0) {
    for (const route of movable) route.url = urlOf(route.function, functionUrl, functionNamespace);
    return new Evaluator(table, { timeoutSeconds });
  }

  const platform = await startLocalPlatform(flags);
  const starters = new Map(movable.map((route) => [route, starterOf(route, table, platform)]));
  return new Evaluator(table, {
    timeoutSeconds,
    prepare: async (route) => starters.get(route)?.(),
    onClose: platform.stop,
  });
}

export function startLocalPlatform({ verbose }: { verbose?: boolean }): Promise<Platform> {
  return startPlatform({ onLog: verbose ? (name, line) => note(`${name}: ${line}`) : undefined });
}

/** GATEWAY_URL and FUNCTION_URL say where the proxy finds functions inside a cluster, so only the flag counts. */
function environmentOf(flags: RouteFlags, variables: Environment): Environment {
  return {
    ...variables,
    FUNCTION_NAME: flags.function?.join(",") ?? variables.FUNCTION_NAME,
    MUTATING_FUNCTION_NAME: flags.mutatingFunction?.join(",") ?? variables.MUTATING_FUNCTION_NAME,
    ROUTES_FILE: flags.routes ?? variables.ROUTES_FILE,
    GATEWAY_URL: parseInput(urlSchema.optional(), flags.gateway, "--gateway"),
    FUNCTION_URL: undefined,
  };
}

/** Only the routes that have a say in a verdict. */
async function readTable(environment: Environment, shadowsWarn = false): Promise<RouteTable> {
  const path = environment.ROUTES_FILE;
  const namesFunction = Object.entries(environment).some(
    ([name, value]) => /^(MUTATING_)?FUNCTION_NAME(_|$)/.test(name) && value?.trim(),
  );
  if (!path && !namesFunction) throw new InputError(NO_ROUTE);
  const { routes } = loadRoutes(environment, path ? { path, text: await readText(path) } : undefined);

  for (const route of [...routes.mutate, ...routes.validate].filter(isShadow)) {
    if (shadowsWarn) route.mode = "warn";
    else note(`${route.source}: ${route.function} is in shadow mode, so it has no say and is not called`);
  }
  const withSay = (list: Route[]) => list.filter((route) => !isShadow(route));
  const table = new RouteTable({ mutate: withSay(routes.mutate), validate: withSay(routes.validate) }, []);
  if (table.all.length === 0) throw new InputError(NO_ROUTE);
  return table;
}

function isShadow({ mode }: Route): boolean {
  return mode === "shadow";
}

function isInsideCluster(url: string): boolean {
  return /\.svc(\.cluster\.local)?\.?$/.test(new URL(url).hostname);
}

/** A wrong name is told at once. The result starts the function, once, and points the route at it. */
function starterOf(route: Route, table: RouteTable, platform: Platform): () => Promise<void> {
  const { name } = splitFunctionName(route.function, "");
  const { namespace } = findFunction(platform.catalogue, name);
  const phase = table.routes.mutate.includes(route) ? "mutate" : "validate";
  let started: Promise<void> | undefined;

  async function start(): Promise<void> {
    // A stack file that names no namespace leaves it to `faas-cli up --namespace`, so any will do.
    const { url, phases } = await platform.start(namespace === undefined ? name : route.function);
    if (!phases.includes(phase)) {
      const fix = phases.includes("mutate") ? "--mutating-function" : "--function";
      const advice = phases.join() === "convert" ? "" : `: name it with ${fix}, or in that phase's routes`;
      throw new InputError(`${name} is routed to ${phase}, but it can only ${phases.join(" and ")}${advice}`);
    }
    route.url = url;
  }
  return () => (started ??= start());
}
