// Asks functions that run on this machine what they cover. A function in a shared process runs no set-up for that.

import {
  askDescription,
  CallFailure,
  type Description,
  type DescriptionOf,
  type Route,
  type RouteTable,
  splitFunctionName,
} from "#engine";
import { InputError } from "#protocol";
import { functionsToPack } from "../pack/select.ts";
import { PACKAGE_TEMPLATE } from "./catalogue.ts";
import { type Platform, startPlatform } from "./platform.ts";

/** It is generous, because the machine may be busy building. */
const TIMEOUT_MS = 30_000;

export async function describeLocal(name: string, platform: Platform): Promise<Description | CallFailure> {
  try {
    return await askDescription(await platform.locate(name), TIMEOUT_MS);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return new CallFailure("function-error", "did not start", "run faas-admit test to see why", error.message);
  }
}

/**
 * Describes the routed functions that are in stack.yaml or ready-made. Others are not known here. With `packed`, they
 * are built as `faas-admit pack` builds them.
 */
export async function describeProject(table: RouteTable, { packed = false } = {}): Promise<DescriptionOf> {
  const platform = await startPlatform();
  const nameOf = (route: Route) => splitFunctionName(route.function, "").name;
  const known = functionsToPack(platform.catalogue).map(({ name }) => name);
  const routed = new Set(table.admissionRoutes.map(nameOf));
  const names = known.filter((name) => routed.has(name));
  try {
    platform.share(names, packed ? PACKAGE_TEMPLATE : undefined);
    const asked = names.map(async (name) => [name, await describeLocal(name, platform)] as const);
    const descriptions = new Map(await Promise.all(asked));
    return (route) => descriptions.get(nameOf(route));
  } finally {
    await platform.stop();
  }
}
