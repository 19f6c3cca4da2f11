import { type AdmissionPhase, matchesAny } from "#protocol";
import { addsTarget } from "./added-targets.ts";
import type { ConversionRoute, Route } from "./route.ts";
import { covers } from "./scope.ts";
import type { Target } from "./target.ts";

/** The keys of this cache come from requests, so both their number and their length are limited. */
const MAX_REMEMBERED = 10_000;
const MAX_REMEMBERED_KEY = 500;

/** The routes in force. Routing and registration both use this matcher. A reload makes a new table. */
export class RouteTable {
  readonly routes: Record<AdmissionPhase, Route[]>;
  readonly conversions: ConversionRoute[];
  readonly #remembered = new Map<string, Route[]>();

  constructor(routes: Record<AdmissionPhase, Route[]>, conversions: ConversionRoute[]) {
    this.routes = routes;
    this.conversions = conversions;
  }

  get admissionRoutes(): Route[] {
    return [...this.routes.mutate, ...this.routes.validate];
  }

  /** Every route of every phase. */
  get all(): (Route | ConversionRoute)[] {
    return [...this.admissionRoutes, ...this.conversions];
  }

  /** A table with each admission route replaced by the result of `change`. */
  map(change: (route: Route, phase: AdmissionPhase) => Route): RouteTable {
    const routesOf = (phase: AdmissionPhase) => this.routes[phase].map((route) => change(route, phase));
    return new RouteTable({ mutate: routesOf("mutate"), validate: routesOf("validate") }, this.conversions);
  }

  /** The routes that some request for this target could need, in order. */
  routesFor(phase: AdmissionPhase, target: Target): Route[] {
    return this.routes[phase].filter((route) =>
      covers(route, target) ? !route.except.some((claimed) => covers(claimed, target)) : addsTarget(route, target),
    );
  }

  /** Those of {@link routesFor} that apply in a namespace, which is empty for a cluster-scoped object. */
  routesIn(phase: AdmissionPhase, target: Target, namespace: string): Route[] {
    const { group, resource, subresource, kind, operation } = target;
    // No part of a real request holds a NUL, so no forged one can share its key.
    const key = `${phase}\0${group}\0${resource}\0${subresource}\0${kind}\0${operation}\0${namespace}`;
    let routes = this.#remembered.get(key);
    if (routes === undefined) {
      routes = this.routesFor(phase, target).filter((route) => appliesIn(route, namespace));
      if (this.#remembered.size >= MAX_REMEMBERED) this.#remembered.clear();
      if (key.length <= MAX_REMEMBERED_KEY) this.#remembered.set(key, routes);
    }
    return routes;
  }

  conversionFor(kind: string): ConversionRoute | undefined {
    return this.conversions.find((route) => route.kind === kind.toLowerCase());
  }
}

function appliesIn({ namespaces, excludeNamespaces = [] }: Route, namespace: string): boolean {
  if (namespace === "") return namespaces === undefined;
  return (namespaces === undefined || matchesAny(namespaces, namespace)) && !matchesAny(excludeNamespaces, namespace);
}

/** Gives the routes that are in force now. */
export interface RouteSource {
  readonly table: RouteTable;
}
