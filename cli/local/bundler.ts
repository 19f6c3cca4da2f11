// Bundles a function in memory, with the same options as its image build.
import { existsSync, realpathSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { basename, join, relative } from "node:path";
import type { BuildOptions, BuildResult, Message } from "esbuild";
import { bundleOptions } from "#bundle";
import { InputError } from "#protocol";
import { note } from "../terminal/output.ts";
import { otherLanguageNote, PACKAGE_TEMPLATE, templateOf } from "./catalogue.ts";
import type { StackFunction } from "./stack.ts";
import { strayImports } from "./stray-imports.ts";

// An `import` would first scan the whole package for its exports, which takes longer than loading it.
const { context }: typeof import("esbuild") = createRequire(import.meta.url)("esbuild");

/** The bundled code of a function, or the error that stopped the build. */
export type Bundle = string | InputError;

/**
 * Calls `onBundle` once. With `watch`, calls it again after each change to a bundled file. Returns a function that
 * stops watching. Throws an InputError if the problem is not in the code, such as a missing handler or another
 * language.
 */
export async function bundle(
  definition: StackFunction,
  watch: boolean,
  onBundle: (bundle: Bundle) => void,
): Promise<() => Promise<void>> {
  function deliver(result: BuildResult): void {
    const { handlerFolder = "." } = definition;
    // esbuild names each file by its real path.
    if (result.metafile)
      for (const warning of strayImports(result.metafile, realpathSync(handlerFolder))) note(warning);
    onBundle(bundleOf(definition, result));
  }

  const builder = await context({
    ...optionsFor(definition),
    write: false,
    metafile: true,
    // The source map lets a logged stack trace show the handler's own lines. It slows the start, so only `dev` has it.
    sourcemap: watch && "inline",
    sourcesContent: false,
    plugins: [{ name: "deliver", setup: (build) => build.onEnd(deliver) }],
  });
  if (watch) await builder.watch();
  // A build error has already been passed to `onBundle`.
  else await builder.rebuild().catch(() => {});
  return () => builder.dispose();
}

function optionsFor(definition: StackFunction): BuildOptions {
  const { name, handlerFolder } = definition;
  const templateFolder = templateOf(definition);
  if (templateFolder === undefined) throw new InputError(otherLanguageNote(definition));
  if (handlerFolder === undefined) throw new InputError(`${name} has no handler in its stack file`);
  const handler = join(handlerFolder, "handler.ts");
  if (!existsSync(handler)) throw new InputError(`${name} does not build: there is no ${relative(".", handler)}`);
  // Nothing is written to this path. Source map paths are relative to it, so it has the same depth as the real file.
  const outfile = join(tmpdir(), name, "function.mjs");
  const options = bundleOptions({ templateFolder, handlerFolder, outfile });
  // A pulled template has no packages installed, so it uses the ones that are installed with faas-admit.
  const borrowed = bundleOptions({ templateFolder: PACKAGE_TEMPLATE, handlerFolder, outfile }).nodePaths ?? [];
  return { ...options, nodePaths: [...(options.nodePaths ?? []), ...borrowed] };
}

const MAX_ERRORS_SHOWN = 5;

function bundleOf({ name }: StackFunction, { errors, outputFiles }: BuildResult): Bundle {
  const code = outputFiles?.find(({ path }) => path.endsWith(".mjs"))?.text;
  if (errors.length === 0 && code !== undefined) return code;
  return new InputError(`${name} does not build: ${errors.slice(0, MAX_ERRORS_SHOWN).map(describeError).join("\n")}`);
}

function describeError({ location, text }: Message): string {
  // esbuild would report this error in the generated entry module, which the author has never seen.
  if (basename(location?.file ?? "") === "entry.js" && text.endsWith('for import "default"')) {
    return "handler.ts has no default export, expected one such as `export default validatePods(…)`";
  }
  return location ? `${location.file}:${location.line}:${location.column + 1}: ${text}` : text;
}
