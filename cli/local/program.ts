// What runs in one process: a single function, or a pack of several.

import { existsSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, relative, sep } from "node:path";
import type { BuildOptions } from "esbuild";
import { bundleOptions, packOptions, sourceDigest } from "#bundle";
import { InputError } from "#protocol";
import { otherLanguageNote, PACKAGE_FOLDER, PACKAGE_TEMPLATE, templateOf } from "./catalogue.ts";
import { environmentOf, type StackFunction } from "./stack.ts";

export interface Program {
  name: string;
  functions: StackFunction[];
  /** Throws an InputError if a function has no handler, or is in another language. */
  buildOptions(): Promise<BuildOptions>;
  environment(): Promise<Record<string, string>>;
}

export function functionProgram(definition: StackFunction): Program {
  const { name } = definition;
  return {
    name,
    functions: [definition],
    buildOptions: async () => withOurPackages(bundleOptions({ ...foldersOf(definition), outfile: outfileFor(name) })),
    environment: () => environmentOf(definition),
  };
}

export function packProgram(
  name: string,
  functions: StackFunction[],
  templateFolder: string,
  { digests = false } = {},
): Program {
  async function memberOf(definition: StackFunction) {
    const { handlerFolder } = foldersOf(definition);
    // If the handler does not build, the pack's own build says why.
    const digest = digests ? await sourceDigest(handlerFolder).catch(() => undefined) : undefined;
    // The ready-made functions read their variables only as settings.
    const ignoresProcessEnv = handlerFolder.startsWith(join(PACKAGE_FOLDER, "functions", sep));
    return {
      name: definition.name,
      handlerFolder,
      variables: await environmentOf(definition),
      ignoresProcessEnv,
      digest,
    };
  }
  return {
    name,
    functions,
    buildOptions: async () =>
      withOurPackages(packOptions(await Promise.all(functions.map(memberOf)), templateFolder, outfileFor("pack"))),
    environment: async () => ({}),
  };
}

/** False for a project's copy of the template that is older than packs. Its functions do not describe themselves. */
export function canPack(templateFolder: string): boolean {
  return existsSync(join(templateFolder, "server/pack/serve.ts"));
}

function foldersOf(definition: StackFunction): { templateFolder: string; handlerFolder: string } {
  const { name, handlerFolder } = definition;
  const templateFolder = templateOf(definition);
  if (templateFolder === undefined) throw new InputError(otherLanguageNote(definition));
  if (handlerFolder === undefined) throw new InputError(`${name} has no handler in its stack file`);
  const handler = join(handlerFolder, "handler.ts");
  if (!existsSync(handler)) throw new InputError(`${name} does not build: there is no ${relative(".", handler)}`);
  return { templateFolder, handlerFolder };
}

/** Nothing is written to this path. Source map paths are relative to it, so it has the same depth as the real file. */
function outfileFor(name: string): string {
  return join(tmpdir(), name, "function.mjs");
}

/** A pulled template has no packages installed, so it uses the ones that are installed with faas-admit. */
function withOurPackages(options: BuildOptions): BuildOptions {
  const ours = packOptions([], PACKAGE_TEMPLATE, "").nodePaths ?? [];
  return { ...options, nodePaths: [...(options.nodePaths ?? []), ...ours] };
}
