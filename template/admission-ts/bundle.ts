// How a handler becomes one file that `node` runs. The image build and the faas-admit command both use it.
import { dirname, join, resolve } from "node:path";
import type { BuildOptions } from "esbuild";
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

export function bundleOptions({ templateFolder, handlerFolder, outfile }: BundlePaths): BuildOptions {
  const template = resolve(templateFolder);
  // The first import is there to report a handler that throws while it loads.
  const entry = `
    import "./server/stray-errors.ts";
    import policies from ${JSON.stringify(resolve(handlerFolder, "handler.ts"))};
    import { serve } from "./server/serve.ts";
    await serve(policies);`;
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
    logLevel: "silent",
  };
}

/** Where the template finds its packages. A handler falls back on the same folders. */
function packageFoldersAbove(folder: string): string[] {
  const parent = dirname(folder);
  return [join(folder, "node_modules"), ...(parent === folder ? [] : packageFoldersAbove(parent))];
}
