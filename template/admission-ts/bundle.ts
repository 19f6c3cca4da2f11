// How a handler becomes one file that `node` runs. The image build and the faas-admit command both use it.

import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import type { BuildOptions, Plugin } from "esbuild";
import manifest from "./package.json" with { type: "json" };

/** The npm packages that every function can import without installing them. */
export const TEMPLATE_PACKAGES = Object.keys(manifest.dependencies);

export interface BundlePaths {
  templateFolder: string;
  /** Holds `handler.ts`. */
  handlerFolder: string;
  /** The bundle is an ES module, so this should end in `.mjs`. */
  outfile: string;
}

// Bundled CommonJS packages still call require() for Node's own modules.
const BANNER =
  'import { createRequire as bundleRequire } from "node:module"; const require = bundleRequire(import.meta.url);';

export function bundleOptions({ templateFolder, handlerFolder, outfile }: BundlePaths, digest?: string): BuildOptions {
  // The first import reports a handler that throws while it loads.
  const entry = `
    import "./server/stray-errors.ts";
    import policies from ${JSON.stringify(handlerIn(handlerFolder))};
    import { serve } from "./server/serve.ts";
    await serve(policies, ${JSON.stringify(digest)});`;
  return optionsFor(entry, [handlerFolder], templateFolder, outfile);
}

export interface PackedFunction {
  name: string;
  handlerFolder: string;
  variables: Record<string, string>;
  ignoresProcessEnv?: boolean;
  digest?: string;
}

export function packOptions(functions: PackedFunction[], templateFolder: string, outfile: string): BuildOptions {
  // Each handler is in the bundle, but none of its code runs until it is imported.
  const members = functions.map(
    ({ handlerFolder, ...rest }) =>
      `{ ...${JSON.stringify(rest)}, load: () => import(${JSON.stringify(handlerIn(handlerFolder))}) }`,
  );
  const entry = `
    import "./server/stray-errors.ts";
    import { servePack } from "./server/pack/serve.ts";
    await servePack([${members.join()}]);`;
  return optionsFor(
    entry,
    functions.map(({ handlerFolder }) => handlerFolder),
    templateFolder,
    outfile,
  );
}

/** A hash of a handler and of the source files that it imports. It does not depend on their paths or line endings. */
export async function sourceDigest(handlerFolder: string, plugins: Plugin[] = []): Promise<string> {
  const { build } = await import("esbuild");
  const { metafile } = await build({
    entryPoints: [handlerIn(handlerFolder)],
    bundle: true,
    packages: "external",
    format: "esm",
    platform: "node",
    tsconfigRaw: {},
    write: false,
    metafile: true,
    logLevel: "silent",
    plugins,
  });
  const texts = Object.keys(metafile.inputs).map((file) => readFileSync(file, "utf8").replaceAll("\r\n", "\n"));
  return createHash("sha256").update(JSON.stringify(texts.sort())).digest("hex").slice(0, 16);
}

function handlerIn(folder: string): string {
  return resolve(folder, "handler.ts");
}

/** Leaves the Kubernetes client out, unless the word "lookups" is in the handlers' code. It would slow every start. */
function lookupsOnlyIfUsed(handlerFolders: string[], template: string): Plugin {
  return {
    name: "lookups-only-if-used",
    setup(build) {
      build.onLoad({ filter: /[\\/]server[\\/]lookups[\\/]open\.ts$/ }, async () => {
        const handlers = await build.esbuild
          .build({
            entryPoints: handlerFolders.map(handlerIn),
            external: ["faas-admit", "zod"],
            nodePaths: build.initialOptions.nodePaths,
            outdir: template,
            bundle: true,
            minifyWhitespace: true,
            format: "esm",
            platform: "node",
            tsconfigRaw: {},
            write: false,
            logLevel: "silent",
          })
          .catch(() => undefined);
        if (handlers?.outputFiles.some(({ text }) => /\blookups\b/.test(text)) ?? true) return undefined;
        const message = 'the bundler did not see the word "lookups" in the handler: write that option out';
        return { contents: `export function openLookups() { throw new Error(${JSON.stringify(message)}); }` };
      });
    },
  };
}

function optionsFor(entry: string, handlerFolders: string[], templateFolder: string, outfile: string): BuildOptions {
  const template = resolve(templateFolder);
  return {
    stdin: { contents: entry, resolveDir: template, sourcefile: "entry.js" },
    outfile,
    bundle: true,
    format: "esm",
    platform: "node",
    target: "node20",
    alias: { "faas-admit": join(template, "sdk/index.ts") },
    nodePaths: packageFoldersAbove(template),
    // A tsconfig.json above the handler is not there when the image is built, so it must not count here either.
    tsconfigRaw: {},
    banner: { js: BANNER },
    plugins: [lookupsOnlyIfUsed(handlerFolders, template)],
    logLevel: "silent",
  };
}

/** Where the template finds its packages. A handler falls back on the same folders. */
function packageFoldersAbove(folder: string): string[] {
  const parent = dirname(folder);
  return [join(folder, "node_modules"), ...(parent === folder ? [] : packageFoldersAbove(parent))];
}
