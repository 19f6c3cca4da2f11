import type { Logger } from "pino";
import { hasExpired, isBuiltIn, type Route, type RouteTable, type Scope } from "#engine";

/** Lists the routes in force, and points out what looks like a mistake but may be none. */
export function logRoutes(log: Logger, { routes, conversions }: RouteTable): void {
  for (const phase of ["mutate", "validate"] as const) {
    for (const route of routes[phase]) {
      const { function: name, source, url, mode, failurePolicy } = route;
      const except = route.except.length > 0 ? route.except.map(scopeOf) : undefined;
      // A query may hold a token.
      const fields = { ...scopeOf(route), except, mode, failurePolicy, url: url.split("?")[0], source };
      log.info({ phase, function: name, ...fields }, "route");
      logLikelyMistakes(log, route);
    }
  }
  for (const { function: name, kind, url, source } of conversions) {
    log.info({ phase: "convert", function: name, kinds: [kind], url: url.split("?")[0], source }, "route");
  }
}

function scopeOf({ kinds, operations }: Scope) {
  return { kinds: kinds?.map(({ text }) => text) ?? "any", operations: operations ?? "any" };
}

function logLikelyMistakes(log: Logger, { source, kinds = [], exemptions }: Route): void {
  for (const pattern of kinds) {
    if (pattern.kind === "*" || isBuiltIn(pattern)) continue;
    log.info({ source, kind: pattern.text }, "not a built-in kind, so taken for a custom one");
  }
  for (const { reason } of exemptions.filter(hasExpired)) log.warn({ source, reason }, "an exemption has expired");
}
