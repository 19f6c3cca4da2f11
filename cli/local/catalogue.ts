// Lists the functions that can run locally: those in the user's stack file, then the ready-made ones in this package.
import { existsSync, realpathSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { closest, distance } from "fastest-levenshtein";
import { describeValue, InputError } from "#protocol";
import { readStack, readStackFile, type StackFunction, stackFileIn } from "./stack.ts";

/** Where faas-admit itself is installed, whether this code runs from dist/ or from its source. */
export const PACKAGE_FOLDER = packageFolderAbove(fileURLToPath(import.meta.url));
export const PACKAGE_TEMPLATE = join(PACKAGE_FOLDER, "template/admission-ts");

function packageFolderAbove(path: string): string {
  const folder = dirname(path);
  return folder === path || existsSync(join(folder, "package.json")) ? folder : packageFolderAbove(folder);
}

export interface Catalogue {
  /** The stack file of the user's folder, if it has one. */
  stackFile: string | undefined;
  /** The functions in that file, in any language. */
  own: StackFunction[];
  /** The ready-made functions, except any that has the same name as one of the user's. */
  readyMade: StackFunction[];
}

export async function readCatalogue(folder = ".", variables = process.env): Promise<Catalogue> {
  const packaged = await readReadyMade(variables);
  const own = isPackageFolder(folder) ? packaged : await readStack(folder, variables);
  const readyMade = packaged.filter(({ name }) => !own.some((taken) => taken.name === name));
  return { stackFile: stackFileIn(folder), own, readyMade };
}

/** OpenFaaS CE runs at most 15 functions, so most are in a second file that a bare `faas-cli up` does not read. */
export async function readReadyMade(variables = process.env): Promise<StackFunction[]> {
  const more = readStackFile(join(PACKAGE_FOLDER, "stack.more.yaml"), variables);
  return (await Promise.all([readStack(PACKAGE_FOLDER, variables), more])).flat();
}

export function isPackageFolder(folder: string): boolean {
  return realpathSync(folder) === PACKAGE_FOLDER;
}

export function findFunction({ stackFile, own, readyMade }: Catalogue, name: string): StackFunction {
  const all = [...own, ...readyMade];
  const found = all.find((candidate) => candidate.name === name);
  if (found) return found;
  const names = all.map((candidate) => candidate.name);
  const nearest = closest(name, names);
  const hint =
    nearest && distance(name, nearest) <= 3 ? `Did you mean ${nearest}?` : `Available functions: ${names.join(", ")}`;
  const reason = stackFile ? `it is not in ${basename(stackFile)}` : "there is no stack.yaml in this folder";
  const problem = `function ${describeValue(name)} not found: ${reason}, and it is not a ready-made function`;
  throw new InputError(`${problem}. ${hint}`);
}

/**
 * Prefers the project's own copy of the template, because the image is built from it. Returns undefined for other
 * languages.
 */
export function templateOf({ lang, projectFolder }: StackFunction): string | undefined {
  const pulled = join(projectFolder, "template", lang);
  if (existsSync(join(pulled, "server/serve.ts"))) return pulled;
  // `faas-cli template pull URL#REF` names the template LANG@REF.
  return lang.split("@")[0] === "admission-ts" ? PACKAGE_TEMPLATE : undefined;
}

export function otherLanguageNote({ name, lang }: StackFunction): string {
  const what = lang === "" ? "has no lang" : `has the lang ${describeValue(lang)}`;
  return `${name} ${what}, and faas-admit can only start admission-ts functions. Start it yourself, and set url in its route`;
}
