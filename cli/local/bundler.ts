// Bundles a function or a pack in memory, with the same options as its image build.
import { createRequire } from "node:module";
import { basename } from "node:path";
import type { BuildResult, Message } from "esbuild";
import { InputError } from "#protocol";
import { note } from "../terminal/output.ts";
import { imageWarnings } from "./image-warnings.ts";
import type { Program } from "./program.ts";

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
  program: Program,
  watch: boolean,
  onBundle: (bundle: Bundle) => void,
): Promise<() => Promise<void>> {
  function deliver(result: BuildResult): void {
    for (const line of result.metafile ? imageWarnings(result.metafile, program.functions) : []) note(line);
    onBundle(bundleOf(program.name, result));
  }

  const options = await program.buildOptions();
  const builder = await context({
    ...options,
    write: false,
    metafile: true,
    // The source map lets a logged stack trace show the handler's own lines. It slows the start, so only `dev` has it.
    sourcemap: watch && "inline",
    sourcesContent: false,
    plugins: [...(options.plugins ?? []), { name: "deliver", setup: (build) => build.onEnd(deliver) }],
  });
  if (watch) await builder.watch();
  // A build error has already been passed to `onBundle`.
  else await builder.rebuild().catch(() => {});
  return () => builder.dispose();
}

const MAX_ERRORS_SHOWN = 5;

export function bundleOf(name: string, { errors, outputFiles }: Pick<BuildResult, "errors" | "outputFiles">): Bundle {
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
