// Sets up the routes and their functions from a command's flags and the proxy's own variables.

import {
  askDescription,
  type ChainOptions,
  calleeOf,
  type Environment,
  gapsOf,
  isPartial,
  loadRoutes,
  type Route,
  type RoutesFile,
  RouteTable,
  readRouteDefaults,
  splitFunctionName,
  urlSchema,
  withDescriptions,
} from "#engine";
import { type ApiResource, InputError, LOOKUP_URL_VARIABLE, parseInput } from "#protocol";
import { halfRouted, withBothPhases } from "../coverage/both-phases.ts";
import { checkParams } from "../coverage/check-params.ts";
import { withNeededRoutes } from "../coverage/explicit-routes.ts";
import { noteAddedKinds, noteCoverageGaps } from "../coverage/notes.ts";
import { readRoutesArgument } from "../files/routes.ts";
import { findFunction } from "../local/catalogue.ts";
import { describeLocal } from "../local/describe.ts";
import { type Platform, startPlatform } from "../local/platform.ts";
import { withTrustedRoots } from "../local/trusted-roots.ts";
import { LookupServer } from "../lookups/lookup-server.ts";
import { note } from "../terminal/output.ts";
import { Evaluator } from "./evaluator.ts";
import type { RouteFlags } from "./flags.ts";

const NO_ROUTE = "found no route, expected --function, --mutating-function, --routes, or the proxy's variables";

export interface OpenEvaluator {
  /** The caller must close it. */
  evaluator: Evaluator;
  /** The caller says which cluster the policies see, before it evaluates anything. */
  lookups: LookupServer;
  /** Says where the routes and their functions do not fit, given the kinds that exist. */
  noteGaps(resources: ApiResource[]): void;
}

/**
 * A function that runs on this machine is set up when an object first needs it. With `addsRoutesFor`, it also gets the
 * routes that `install` would write for it among those resources.
 */
export async function openEvaluator(
  flags: RouteFlags & ChainOptions & { addsRoutesFor?: ApiResource[] | undefined },
  variables: Environment = process.env,
): Promise<OpenEvaluator> {
  const { gateway, timeout: timeoutSeconds, reportsShadows } = flags;
  const environment = environmentOf(flags, variables);
  const defaults = readRouteDefaults(environment);
  const usualCallee = (route: Route) => calleeOf(route.function, defaults, { pack: route.pack?.name ?? "" });
  const isUsual = (route: Route) => route.url === usualCallee(route).url;
  // A route's own url is called as it is written, unless only a Pod could reach it.
  const reachable = (route: Route) => (isInsideCluster(route.url) ? { ...route, ...usualCallee(route) } : route);
  const inputs = { variables: environment, routes: await readRoutes(environment) };
  const given = loadRoutes(inputs.variables, inputs.routes).map(reachable);
  let routed = withoutShadows(given, reportsShadows, noteShadow);
  const isLocal = (route: Route) => gateway === undefined && isUsual(route);
  const localNames = routed.admissionRoutes.filter(isLocal).map(nameOf);
  const lookups = new LookupServer();
  const platform = localNames.length > 0 ? await startLocalPlatform(flags, lookups) : undefined;
  platform?.share(localNames);

  const callees = new Map(
    routed.admissionRoutes
      .filter((route) => isLocal(route) || needsDescription(route))
      .map((route) => [route.url, route]),
  );
  const asked = [...callees].map(async ([url, route]) => {
    const description = await (platform && isLocal(route)
      ? describeLocal(nameOf(route), platform)
      : askDescription(route));
    return [url, description] as const;
  });
  const descriptions = new Map(await Promise.all(asked));
  const descriptionOf = ({ url }: Route) => descriptions.get(url);
  let completed = withBothPhases(halfRouted(given, descriptionOf), inputs);
  if (flags.addsRoutesFor) {
    // A function on another server must not be able to ask for the cluster's Secrets.
    const localDescriptionOf = (route: Route) => (isLocal(route) ? descriptionOf(route) : undefined);
    const table = withDescriptions(
      loadRoutes(completed.variables, completed.routes).map(reachable),
      localDescriptionOf,
    );
    const { added, ...rest } = withNeededRoutes({ table, resources: flags.addsRoutesFor, isStatic: false }, completed);
    noteAddedKinds(added.map(({ kind }) => kind));
    completed = rest;
  }
  routed = withoutShadows(loadRoutes(completed.variables, completed.routes).map(reachable), reportsShadows);
  try {
    checkParams(routed, descriptionOf);
  } catch (error) {
    await platform?.stop();
    throw error;
  }
  // The evaluator gets a table of its own, because the URL of a local function changes when it is started.
  const table = withDescriptions(routed, descriptionOf).map((route) => ({ ...route }));
  const starters = new Map(
    table.admissionRoutes.filter(isLocal).map((route) => [route, platform && starterOf(route, table, platform)]),
  );
  const prepare = async (route: Route) => starters.get(route)?.();
  return {
    evaluator: new Evaluator(table, {
      timeoutSeconds,
      reportsShadows,
      playsApiServer: true,
      prepare,
      namespaces: lookups,
      onClose: platform?.stop,
    }),
    lookups,
    noteGaps: (resources) =>
      noteCoverageGaps(gapsOf(withDescriptions(routed, descriptionOf), descriptionOf, resources)),
  };
}

/** A description changes nothing for a plain route that takes every request, so another server is not asked for one. */
function needsDescription({ kinds, operations, params, exemptions }: Route): boolean {
  return kinds !== undefined || operations !== undefined || params !== undefined || exemptions.some(isPartial);
}

function nameOf(route: Route): string {
  return splitFunctionName(route.function, "").name;
}

/** Stopping the platform closes `lookups` too. */
export async function startLocalPlatform({ verbose }: { verbose?: boolean }, lookups: LookupServer): Promise<Platform> {
  const platform = await startPlatform({
    environment: { [LOOKUP_URL_VARIABLE]: await lookups.listen() },
    onLog: verbose ? (name, line) => note(`${name}: ${line}`) : undefined,
  });
  return { ...platform, stop: () => platform.stop().finally(() => lookups.close()) };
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

async function readRoutes(environment: Environment): Promise<RoutesFile | undefined> {
  const path = environment.ROUTES_FILE;
  const namesFunction = Object.entries(environment).some(
    ([name, value]) => /^(MUTATING_)?FUNCTION_NAME(_|$)/.test(name) && value?.trim(),
  );
  if (!path && !namesFunction) throw new InputError(NO_ROUTE);
  // A local function runs in another folder, so it needs an absolute path.
  return path ? withTrustedRoots(await readRoutesArgument(path), (absolute) => absolute) : undefined;
}

function noteShadow(route: Route): void {
  note(`${route.source}: ${route.function} is in shadow mode, so it decides nothing and is not called`);
}

/** Routes in shadow mode are left out, unless they are to be reported. */
function withoutShadows(
  { routes }: RouteTable,
  reportsShadows = false,
  onLeftOut?: (route: Route) => void,
): RouteTable {
  const isLeftOut = ({ mode }: Route) => mode === "shadow" && !reportsShadows;
  for (const route of [...routes.mutate, ...routes.validate].filter(isLeftOut)) onLeftOut?.(route);
  const kept = (list: Route[]) => list.filter((route) => !isLeftOut(route));
  const table = new RouteTable({ mutate: kept(routes.mutate), validate: kept(routes.validate) }, []);
  if (table.all.length === 0) throw new InputError(NO_ROUTE);
  return table;
}

function isInsideCluster(url: string): boolean {
  return /\.svc(\.cluster\.local)?\.?$/.test(new URL(url).hostname);
}

/** The result sets the function up, once, and points the route at the process that runs it now. */
function starterOf(route: Route, table: RouteTable, platform: Platform): () => Promise<void> {
  const name = nameOf(route);
  const { namespace } = findFunction(platform.catalogue, name);
  const phase = table.routes.mutate.includes(route) ? "mutate" : "validate";
  let started: Promise<void> | undefined;

  async function start(): Promise<void> {
    // A stack file that names no namespace leaves it to `faas-cli up --namespace`, so any will do.
    const { phases } = await platform.start(namespace === undefined ? name : route.function);
    if (!phases.includes(phase)) {
      const fix = phases.includes("mutate") ? "--mutating-function" : "--function";
      const advice = phases.join() === "convert" ? "" : `: name it with ${fix}, or in that phase's routes`;
      throw new InputError(`${name} is routed to ${phase}, but it can only ${phases.join(" and ")}${advice}`);
    }
  }
  return async () => {
    await (started ??= start());
    const { url, pack } = await platform.locate(name);
    Object.assign(route, { url, pack });
  };
}
