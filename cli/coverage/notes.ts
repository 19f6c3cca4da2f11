import type { Gap, RouteTable } from "#engine";
import { note } from "../terminal/output.ts";

export function noteCoverageGaps(gaps: Gap[]): void {
  for (const { message, fix } of gaps) note(`warning: ${message}\n  fix: ${fix}`);
}

export function noteAddedKinds(kinds: string[]): void {
  if (kinds.length === 0) return;
  const list = [...new Set(kinds)].join(", ");
  note(`Added routes for ${list}. The proxy needs such routes too; manifests and install write them.`);
}

/** A policy for any kind has no kind to ask for, so its user may expect it to guard more than it is sent. */
export function noteDefaultKinds(table: RouteTable): void {
  for (const { source, function: name, kinds, namesKinds, policies } of table.admissionRoutes) {
    if (namesKinds || !kinds || kinds.some(({ word }) => word === "*") || !Array.isArray(policies)) continue;
    if (policies.length === 0 || policies.some((policy) => policy.kinds || policy.form === "pods")) continue;
    const words = [...new Set(kinds.map(({ word }) => word))].join(", ");
    note(
      `${source}: ${name} works on any kind, but gets only ${words} here. To guard other kinds, name them in a route.`,
    );
  }
}
