// The standalone layout: the pack runs beside the proxy, and the code of both comes from ConfigMaps or from images.
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { type RouteTable, splitFunctionName } from "#engine";
import { InputError, inMebibytes } from "#protocol";
import { type Catalogue, findFunction, otherLanguageNote, PACKAGE_FOLDER, templateOf } from "../local/catalogue.ts";
import { buildPack } from "../pack/build.ts";
import { functionsToPack } from "../pack/select.ts";
import type { Choices } from "./choices.ts";
import { compress } from "./code.ts";

/** Every kept revision has its own copy in etcd, and the kubelet holds each ConfigMap in memory. */
const MAX_PACK_BYTES = 4 * 1024 * 1024;

/** The Pod unpacks the code into a volume of 64 MiB. */
const MAX_UNPACKED_BYTES = 48 * 1024 * 1024;

export interface Code {
  /** Compressed. A program that runs from a built image has none. */
  code: { proxy?: Buffer | undefined; pack?: Buffer | undefined };
  /** The functions in `code.pack` that are the project's own, and not ready-made. */
  projectFunctions: string[];
}

export function sidecarVariables(choices: Choices): Record<string, string> {
  return { FUNCTION_PACK: "policies", FUNCTION_URL: sidecarUrl(choices), WAIT_FOR_PACK: "true" };
}

function sidecarUrl({ ports }: Choices): string {
  return `http://127.0.0.1:${ports.pack}/`;
}

/** The routes whose function must be in the sidecar, each with that function's name in the pack. */
export function sidecarRoutes(choices: Choices, table: RouteTable) {
  const routes = table.all.filter(({ pack }) => choices.isStandalone && pack?.url === sidecarUrl(choices));
  return routes.map((route) => ({ route, name: splitFunctionName(route.function, "").name }));
}

/** Throws an InputError if a routed function would be missing from the pack. */
export async function buildCode(choices: Choices, table: RouteTable, catalogue: Catalogue): Promise<Code> {
  const { isStandalone, images } = choices;
  if (!isStandalone) return { code: {}, projectFunctions: [] };
  const outside = table.all.find(({ url }) => url === sidecarUrl(choices));
  if (outside)
    throw new InputError(`${outside.source}: found pack: "" and no url, but with --standalone there is no gateway`);

  const proxy = images.proxy ? undefined : compress(await readFile(join(PACKAGE_FOLDER, "dist/proxy.mjs"), "utf8"));
  if (images.pack) return { code: { proxy }, projectFunctions: [] };
  for (const { route, name } of sidecarRoutes(choices, table)) requireFunction(catalogue, name, route.source);
  const program = await buildPack(functionsToPack(catalogue));
  const pack = compress(program);
  if (pack.length > MAX_PACK_BYTES || Buffer.byteLength(program) > MAX_UNPACKED_BYTES) {
    const limits = `${inMebibytes(MAX_PACK_BYTES)} compressed, and ${inMebibytes(MAX_UNPACKED_BYTES)} unpacked`;
    throw new InputError(
      `the pack is too large for ConfigMaps: found ${pack.length} bytes compressed, expected at most ${limits}\n` +
        'Build an image from "faas-admit pack --out pack", and give it as --pack-image.',
    );
  }
  return {
    code: { proxy, pack },
    projectFunctions: catalogue.own
      .filter(templateOf)
      .map(({ name }) => name)
      .sort(),
  };
}

function requireFunction(catalogue: Catalogue, name: string, source: string): void {
  try {
    const definition = findFunction(catalogue, name);
    if (!templateOf(definition)) throw new InputError(otherLanguageNote(definition));
  } catch (error) {
    throw error instanceof InputError ? new InputError(`${source}: ${error.message}`) : error;
  }
}
