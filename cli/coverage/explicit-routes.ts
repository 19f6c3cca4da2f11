// Writes the variables and routes for kinds that a function names, where the proxy will not add them by itself.

import { isDeepStrictEqual } from "node:util";
import { isMap, isSeq, parseDocument } from "yaml";
import {
  addsTarget,
  coversKind,
  type DescriptionOf,
  type Environment,
  kindAsWritten,
  kindSchema,
  loadRoutes,
  type Route,
  type RoutesFile,
  type RouteTable,
  readRouteDefaults,
  type Target,
  targetsOf,
  VARIABLE_OF_PHASE,
  wantsTarget,
  withDescriptions,
} from "#engine";
import { type ApiResource, knownResources, OPERATIONS, type Operation, PHASES } from "#protocol";

/** The routes and kinds that are known, and whether the proxy adds nothing at all, as with --static. */
export interface Coverage {
  /** With its descriptions. */
  table: RouteTable;
  resources: ApiResource[];
  isStatic: boolean;
}

function missingTargets(route: Route, { resources, isStatic }: Coverage): Target[] {
  if (!Array.isArray(route.policies)) return [];
  return targetsOf(resources).filter(
    (target) => wantsTarget(route, target) && (isStatic || !addsTarget(route, target)),
  );
}

/** The variables and the routes file with a route for each kind that needs one, and a note about each that was added. */
export function withNeededRoutes<Variables extends Environment>(
  coverage: Coverage,
  { variables, routes }: { variables: Variables; routes: RoutesFile | undefined },
) {
  const newVariables = explicitVariables(coverage, variables);
  const added = newVariables.map(({ name, value, kind }) => ({
    kind,
    text: `Added ${name}=${value}, because the kind ${kind} needs a route that names it.`,
  }));
  const onAdded = ({ source, function: name }: Route, kind: string) =>
    added.push({
      kind,
      text: `${source}: added a route that gives ${name} the kind ${kind}, which needs a route that names it.`,
    });
  return {
    variables: { ...variables, ...Object.fromEntries(newVariables.map(({ name, value }) => [name, value])) },
    routes: routes && { ...routes, text: withExplicitRoutes(coverage, routes.text, onAdded) },
    added,
  };
}

/** The variables to add, each with the kind that it is for. `variables` are those that the routes were made from. */
function explicitVariables(
  coverage: Coverage,
  variables: Environment,
): { name: string; value: string; kind: string }[] {
  const isFromVariable = ({ source }: Route) => Object.hasOwn(variables, source);
  const usual = readRouteDefaults(variables).operations ?? [];
  return PHASES.flatMap((phase) => {
    const routes = coverage.table.routes[phase].filter(isFromVariable);
    const missing = routes.flatMap((route) => missingTargets(route, coverage)).filter(fitsInVariable);
    return [...new Set(missing.map(({ kind }) => kind))].flatMap((kind) => {
      // The new variable claims these requests, so it must also list the functions that get them already.
      const functionsFor = (operation: Operation) => {
        const targets = missing.filter((target) => target.kind === kind && target.operation === operation);
        const isFor = (route: Route, target: Target) =>
          wantsTarget(route, target) || coverage.table.routesFor(phase, target).includes(route);
        const chosen = routes.filter((route) => targets.some((target) => isFor(route, target)));
        return [...new Set(chosen.map((route) => route.function))].join();
      };
      const name = `${VARIABLE_OF_PHASE[phase]}_${kind.toUpperCase()}`;
      const each = OPERATIONS.map((operation) => ({ operation, value: functionsFor(operation) })).filter(
        ({ value }) => value,
      );
      const value = each[0]?.value ?? "";
      const isUsual =
        each.length === usual.length && each.every((one) => usual.includes(one.operation) && one.value === value);
      return isUsual
        ? [{ name, value, kind }]
        : each.map((one) => ({ name: `${name}_${one.operation}`, value: one.value, kind }));
    });
  });
}

/** A variable's name has no room for a subresource or a group. */
export function fitsInVariable(target: Target): boolean {
  const [pattern] = kindSchema.safeParse(target.kind).data ?? [];
  const scope = {
    kinds: pattern && [pattern],
    operations: undefined,
    subresources: [],
    namesKinds: true,
    namesOperations: false,
  };
  return pattern !== undefined && coversKind(scope, target);
}

/** The text of a routes file, in which each route that needs it is followed by a copy that names the missing kind. */
function withExplicitRoutes(coverage: Coverage, text: string, onAdded: (route: Route, kind: string) => void): string {
  const document = parseDocument(text.replace(/\r\n?/g, "\n"), { merge: true, intAsBigInt: true });
  let isChanged = false;
  for (const phase of PHASES) {
    const list = document.get(phase);
    if (!isSeq(list)) continue;
    // The routes of the file come after those of the variables.
    const routes = coverage.table.routes[phase].slice(-list.items.length);
    const written: unknown[] = list.toJS(document);
    list.items = list.items.flatMap((item, index) => {
      const route = routes[index];
      if (!route || !isMap(item)) return [item];
      const missing = missingTargets(route, coverage);
      const copies = [...new Set(missing.map(kindAsWritten))].flatMap((kind) => {
        const targets = missing.filter((target) => kindAsWritten(target) === kind);
        const subresources = new Set([
          ...route.subresources,
          ...targets.map(({ subresource }) => subresource).filter(Boolean),
        ]);
        const operations = new Set(targets.map(({ operation }) => operation));
        const added = {
          kinds: [kind],
          operations: [...operations],
          ...(subresources.size > 0 && { subresources: [...subresources] }),
        };
        const copy = { ...item.toJS(document), ...added };
        // `install` also completes the routes that it finds in the cluster, which have their copies already.
        if (written.some((other) => isDeepStrictEqual(other, copy))) return [];
        isChanged = true;
        onAdded(route, kind);
        return document.createNode(copy);
      });
      return [item, ...copies];
    });
  }
  return isChanged ? document.toString({ lineWidth: 0 }) : text;
}

/** The variables that one function needs beside FUNCTION_NAME in a default installation, each with its kind. */
export function variablesNeededBy(
  name: string,
  description: ReturnType<DescriptionOf>,
): [variable: string, kind: string][] {
  const variables = { ...INSTALLED_DEFAULTS, FUNCTION_NAME: name, MUTATING_FUNCTION_NAME: name };
  const table = withDescriptions(loadRoutes(variables), () => description);
  const needed = explicitVariables({ table, resources: knownResources([]), isStatic: false }, variables);
  return needed.map((variable) => [variable.name, variable.kind]);
}

/** What the manifests give a route that names no kinds or no operations. */
export const INSTALLED_DEFAULTS = { DEFAULT_KINDS: "workloads", DEFAULT_OPERATIONS: "CREATE,UPDATE" };
