import { type BuildResult, build } from "esbuild";
import { InputError } from "#protocol";
import { bundleOf } from "../local/bundler.ts";
import { PACKAGE_TEMPLATE } from "../local/catalogue.ts";
import { packProgram } from "../local/program.ts";
import type { StackFunction } from "../local/stack.ts";

/**
 * The text of pack.mjs. It is built with the command's own template, so a project's older copy does not matter.
 * Minified, it holds no path of this machine, so the same input gives the same bytes anywhere. But its stack traces
 * then name no function.
 */
export async function buildPack(functions: StackFunction[], { minify = true } = {}): Promise<string> {
  const options = await packProgram("pack", functions, PACKAGE_TEMPLATE, { digests: true }).buildOptions();
  const result = await build({ ...options, minify, write: false }).catch(
    (failure: Pick<BuildResult, "errors" | "outputFiles">) => failure,
  );
  const code = bundleOf("the pack", result);
  if (code instanceof InputError) throw code;
  return code;
}
