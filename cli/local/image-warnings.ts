// What would make a function's image differ from the code that runs locally.
import { existsSync, readdirSync, statSync } from "node:fs";
import { join, relative, resolve } from "node:path";
import type { Metafile } from "esbuild";
import { describeValue } from "#protocol";
import { printYaml } from "../files/print-yaml.ts";
import { type StackFunction, stackFileIn } from "./stack.ts";
import { describeStray, strayImports } from "./stray-imports.ts";

/** The lines to print. Functions that share code would repeat a warning, so each is given once. */
export function imageWarnings(metafile: Metafile, functions: StackFunction[]): string[] {
  const projects = [...new Set(functions.map(({ projectFolder }) => projectFolder))];
  return projects.flatMap((project) => {
    const members = functions.filter(({ projectFolder }) => projectFolder === project);
    const stackFile = relative(".", stackFileIn(project) ?? project);
    const strays = members.flatMap((member) => strayImports(metafile, member));
    const warnings = [...strays.map(describeStray), ...members.flatMap((member) => badCopies(member, stackFile))];
    const missing = strays.flatMap(({ toCopy }) => toCopy);
    const copy = [...new Set([...members.flatMap(({ copiedPaths }) => copiedPaths), ...missing])];
    const lines = printYaml({ configuration: { copy } }).trimEnd().split("\n");
    return [...new Set(warnings), ...(missing.length > 0 ? [`${stackFile} needs these lines:`, ...lines] : [])];
  });
}

function badCopies({ projectFolder, handlerFolder = ".", copiedPaths }: StackFunction, stackFile: string): string[] {
  return copiedPaths.flatMap((path) => {
    const source = resolve(projectFolder, path);
    const start = `${stackFile}: warning: configuration.copy has ${describeValue(path)}`;
    if (!existsSync(source)) return `${start}, which does not exist, so faas-cli build will fail`;
    if (/^(\.\.([\\/]|$)|$)/.test(relative(projectFolder, source))) {
      return `${start}, but faas-cli only copies a path that is below the project's folder`;
    }
    return overwritten(source, join(handlerFolder, path)).map((file) => {
      const fix = /^package(-lock)?\.json$/.test(relative(projectFolder, source))
        ? "Install the function's packages at the project's root, and delete this file"
        : "Rename one of the two";
      return `${start}, so the image build will overwrite ${relative(".", file)}. ${fix}`;
    });
  });
}

/** The files at or below `own` that a copy of `source` would replace. */
function overwritten(source: string, own: string): string[] {
  if (source === own || !existsSync(source) || !existsSync(own)) return [];
  if (!statSync(source).isDirectory() || !statSync(own).isDirectory()) return [own];
  return readdirSync(own).flatMap((name) => overwritten(join(source, name), join(own, name)));
}
