// faas-cli copies each path of the stack's `configuration.copy` into the handler's folder. So what a handler imports
// as "../../shared/names.ts" in its project is at function/shared/names.ts in the image build.
import { readdirSync, realpathSync } from "node:fs";
import { join, relative, sep } from "node:path";
import type { Plugin } from "esbuild";

/** Resolves a relative import that leaves the handler's folder against the copies in that folder. */
export function sharedCode(handlerFolder: string): Plugin {
  const folder = realpathSync(handlerFolder);
  return {
    name: "shared-code",
    setup(build) {
      build.onResolve({ filter: /^\./ }, async ({ path, resolveDir, kind }) => {
        const from = relative(folder, resolveDir);
        const steps = join(from, path).split(sep);
        if (steps[0] !== ".." || from.split(sep).some((step) => step === ".." || step === "node_modules")) return;

        // Nothing here says where the handler was in its project, so "../lib" could be lib or functions/lib.
        const rest = `./${steps.filter((step) => step !== "..").join("/")}`;
        const tries = foldersIn(folder).map((base) => build.resolve(rest, { resolveDir: base, kind }));
        const found = (await Promise.all(tries)).filter(({ errors }) => errors.length === 0);
        if (found.length === 1) return found[0];
        const files = found.map((result) => relative(folder, result.path));
        return { errors: [{ text: describeProblem(path, files) }] };
      });
    },
  };
}

function describeProblem(path: string, files: string[]): string {
  const name = JSON.stringify(path);
  return files.length === 0
    ? `${name} is outside the function's folder. List its folder under configuration.copy in stack.yaml`
    : `${name} could mean ${files.join(" or ")}. Rename one of them`;
}

function foldersIn(folder: string): string[] {
  const children = readdirSync(folder, { withFileTypes: true }).filter(
    (entry) => entry.isDirectory() && entry.name !== "node_modules",
  );
  return [folder, ...children.flatMap(({ name }) => foldersIn(join(folder, name)))];
}
