// Some functions need both phases, such as one that pins an image and then verifies it. The user names it only once.
import { isSeq, parseDocument } from "yaml";
import * as z from "zod";
import {
  type DescriptionOf,
  type Environment,
  loadRoutes,
  type Route,
  type RoutesFile,
  type RouteTable,
  type Target,
  targetsOf,
  VARIABLE_OF_PHASE,
} from "#engine";
import { type AdmissionPhase, knownResources, PHASES } from "#protocol";
import { fitsInVariable } from "./explicit-routes.ts";

/** A function that is routed in `phase`, and needs the other phase too. */
export interface HalfRouted {
  name: string;
  phase: AdmissionPhase;
  missing: AdmissionPhase;
}

/** A function that has any route in each phase is left as the user routed it. */
export function halfRouted({ routes }: RouteTable, descriptionOf: DescriptionOf): HalfRouted[] {
  return PHASES.flatMap((phase) => {
    const missing = phase === "mutate" ? "validate" : "mutate";
    const needsOther = (route: Route) => {
      const description = descriptionOf(route);
      const policies = typeof description === "object" && "policies" in description ? description.policies : [];
      const isNeeded = policies.some((policy) => policy.phase === missing && policy.needsBothPhases);
      return isNeeded && !routes[missing].some((other) => other.function === route.function);
    };
    const names = new Set(routes[phase].filter(needsOther).map((route) => route.function));
    return [...names].map((name) => ({ name, phase, missing }));
  });
}

/** The variables and the routes file, with each route of these functions copied to the end of the other phase. */
export function withBothPhases<Variables extends Environment>(
  halves: HalfRouted[],
  given: { variables: Variables; routes: RoutesFile | undefined },
): typeof given {
  return halves.reduce(
    ({ variables, routes }, half) => ({
      variables: { ...variables, ...addedVariables(half, variables, routes) },
      routes: routes && { ...routes, text: withCopiedRoutes(half, routes.text) },
    }),
    given,
  );
}

function addedVariables({ name, phase, missing }: HalfRouted, variables: Environment, file: RoutesFile | undefined) {
  const isFromVariable = ({ source }: Route) => Object.hasOwn(variables, source) || Object.hasOwn(added, source);
  const functionsFor = (table: RouteTable, at: AdmissionPhase, target: Target) =>
    table
      .routesFor(at, target)
      .filter(isFromVariable)
      .map((route) => route.function);
  const added: Record<string, string> = {};
  const before = loadRoutes(variables, file);
  for (const { source } of before.routes[phase].filter((route) => route.function === name && isFromVariable(route))) {
    const variable = source.replace(VARIABLE_OF_PHASE[phase], VARIABLE_OF_PHASE[missing]);
    added[variable] = [variables[variable]?.trim(), name].filter(Boolean).join();
  }

  // A variable takes its requests away from those that are less exact. Where that matters, the most exact one is set.
  const after = loadRoutes({ ...variables, ...added }, file);
  const targets = targetsOf(knownResources([])).filter(({ subresource }) => subresource === "");
  for (const target of targets) {
    const wanted = functionsFor(before, missing, target);
    if (functionsFor(before, phase, target).includes(name)) wanted.push(name);
    if (wanted.join() === functionsFor(after, missing, target).join() || !fitsInVariable(target)) continue;
    if (missing === "mutate" && target.operation !== "CREATE" && target.operation !== "UPDATE") continue;
    added[`${VARIABLE_OF_PHASE[missing]}_${target.kind.toUpperCase()}_${target.operation}`] = wanted.join();
  }
  return added;
}

const listSchema = z.array(z.looseObject({ function: z.string() })).nullish();
const fileSchema = z.object({ mutate: listSchema, validate: listSchema }).nullable();

function withCopiedRoutes({ name, phase, missing }: HalfRouted, text: string): string {
  const document = parseDocument(text.replace(/\r\n?/g, "\n"), { merge: true, intAsBigInt: true });
  const lists = fileSchema.parse(document.toJS());
  const copies = (lists?.[phase] ?? []).filter((route) => route.function === name);
  if (copies.length === 0) return text;
  const list = document.get(missing);
  if (isSeq(list)) list.items.push(...copies.map((copy) => document.createNode(copy)));
  else document.set(missing, document.createNode([...(lists?.[missing] ?? []), ...copies]));
  return document.toString({ lineWidth: 0 });
}
