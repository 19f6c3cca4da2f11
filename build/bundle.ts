// Bundles the command into dist/. Each subcommand is a chunk of its own, so the proxy loads nothing of the others.
import { rmSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { type BuildOptions, build } from "esbuild";

const root = fileURLToPath(new URL("..", import.meta.url));

const options: BuildOptions = {
  absWorkingDir: root,
  bundle: true,
  format: "esm",
  platform: "node",
  target: "node20",
  // This also inlines constants. Names are kept, so that a stack trace can be read.
  minifySyntax: true,
  // esbuild finds its own binary beside its package.
  external: ["esbuild"],
  // Bundled CommonJS packages still call require() for Node's own modules.
  banner: {
    js: 'import { createRequire as bundleRequire } from "node:module"; const require = bundleRequire(import.meta.url);',
  },
  logLevel: "warning",
};

rmSync(`${root}dist`, { recursive: true, force: true });
await Promise.all([
  build({
    ...options,
    entryPoints: { "faas-admit": "cli/entries/command.ts", demo: "cli/entries/demo.ts" },
    outdir: "dist",
    splitting: true,
  }),
  // The standalone layout ships this file in ConfigMaps.
  build({
    ...options,
    entryPoints: ["cli/entries/proxy.ts"],
    outfile: "dist/proxy.mjs",
    minifyWhitespace: true,
    // On a crash Node prints the whole source line, which would fill the log.
    lineLimit: 500,
  }),
]);
