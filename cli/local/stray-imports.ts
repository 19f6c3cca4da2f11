// A function's image is built from its own folder and from the paths in the stack's `configuration.copy`. So an import
// that works locally can fail in the image build.
import { existsSync, readFileSync, realpathSync } from "node:fs";
import { dirname, isAbsolute, join, relative, resolve, sep } from "node:path";
import type { Metafile } from "esbuild";
import { TEMPLATE_PACKAGES } from "#bundle";
import { describeValue, isJsonObject, parseJson, valueAt } from "#protocol";
import { templateOf } from "./catalogue.ts";
import type { StackFunction } from "./stack.ts";

export interface StrayImport {
  /** The file that has the import. */
  file: string;
  written: string;
  /** What the author must do, other than adding to `configuration.copy`. */
  fix?: string;
  /** What is missing from `configuration.copy`. */
  toCopy: string[];
}

type Remedy = Pick<StrayImport, "fix" | "toCopy">;

/** All paths are real paths, because esbuild names each file by its real path. */
interface Layout {
  project: string;
  handler: string;
  copied: string[];
  /** False for a project's copy of the template that is older than shared code. */
  findsSharedCode: boolean;
}

/** The imports of a function, and of the code that it shares, that its image build would not find. */
export function strayImports({ inputs }: Metafile, definition: StackFunction): StrayImport[] {
  const layout = layoutOf(definition);
  const importsOf = new Map(Object.entries(inputs).map(([file, { imports }]) => [resolve(file), imports]));
  const strays: StrayImport[] = [];
  // The loop also visits the files that it adds.
  const files = new Set([realPath(join(layout.handler, "handler.ts"))]);
  for (const file of files) {
    for (const { path, original: written = path, external } of importsOf.get(file) ?? []) {
      if (external || ["faas-admit", ...TEMPLATE_PACKAGES].includes(packageOf(written))) continue;
      const target = resolve(path);
      const isOwn = isInside(layout.handler, target);
      // A ready-made function is itself in node_modules, so the way from it to a package beside it does not name that.
      const way = isOwn || isPath(written) ? relative(layout.handler, target) : target;
      const isInstalled = way.split(sep).includes("node_modules");
      // faas-cli follows a symbolic link in the handler's folder, so the target may be anywhere.
      const staysInFolder = written.startsWith(".") && !leaves(layout.handler, file, written);
      if (!isInstalled && (isOwn || !staysInFolder)) files.add(target);
      if (staysInFolder || (isOwn && !isInstalled && !isPath(written))) continue;

      const remedy =
        isInstalled && !isPath(written) ? forPackage(layout, packageOf(written)) : forFile(layout, written, target);
      if (remedy.fix || remedy.toCopy.length > 0) strays.push({ file: relative(".", file), written, ...remedy });
    }
  }
  return strays;
}

export function describeStray({ file, written, fix, toCopy }: StrayImport): string {
  const steps = [fix, toCopy.length > 0 && `add ${toCopy.join(" and ")} to configuration.copy`].filter(Boolean);
  return `${file}: warning: the image build will not find ${describeValue(written)}: ${steps.join(", and ")}`;
}

function forFile(layout: Layout, written: string, target: string): Remedy {
  const { project, handler } = layout;
  const folder = relative(".", handler) || ".";
  if (isAbsolute(written) || (isPath(written) && isInside(handler, target) && !isCopied(layout, target))) {
    return { fix: `import it by a relative path that stays in ${folder}`, toCopy: [] };
  }
  if (!isInside(project, target)) return { fix: `move it into ${folder}`, toCopy: [] };
  // A linked package, or an entry of "imports", is found through the project's package.json.
  const manifests = isPath(written) ? [] : missingManifests(layout);
  const needsUpgrade = isPath(written) && !layout.findsSharedCode;
  return {
    fix: needsUpgrade ? "run faas-admit upgrade to renew the project's copy of the template" : undefined,
    toCopy: [...(isCopied(layout, target) ? [] : [pathToCopy(layout, target)]), ...manifests],
  };
}

/** The image build installs from one package.json: the project's if that is copied, and otherwise the function's. */
function forPackage(layout: Layout, name: string): Remedy {
  const { project, handler } = layout;
  if (existsSync(join(handler, "package.json")) && !isCopied(layout, join(project, "package.json"))) {
    const fix = `run npm install --prefix ${relative(".", handler) || "."} ${name}`;
    return { fix: dependenciesOf(handler).includes(name) ? undefined : fix, toCopy: [] };
  }
  const fix = `run npm install --save-prod ${name}`;
  return { fix: dependenciesOf(project).includes(name) ? undefined : fix, toCopy: missingManifests(layout) };
}

function missingManifests(layout: Layout): string[] {
  const isThere = (name: string) => existsSync(join(layout.project, name));
  // A project that has another package manager's lock file will never have npm's, and faas-cli fails on a missing path.
  const hasNpmLock = isThere("package-lock.json") || !isThere("package.json");
  const names = hasNpmLock ? ["package.json", "package-lock.json"] : ["package.json"];
  return names.filter((name) => !isCopied(layout, join(layout.project, name)));
}

/** The highest folder above `target` that does not hold the handler as well, or else the file itself. */
function pathToCopy(layout: Layout, target: string): string {
  const parent = dirname(target);
  if (parent !== layout.project && !isInside(parent, layout.handler)) return pathToCopy(layout, parent);
  return relative(layout.project, target).replaceAll(sep, "/");
}

function layoutOf(definition: StackFunction): Layout {
  const { projectFolder, handlerFolder = ".", copiedPaths } = definition;
  return {
    project: realPath(projectFolder),
    handler: realPath(handlerFolder),
    copied: copiedPaths.map((path) => realPath(resolve(projectFolder, path))),
    findsSharedCode: existsSync(join(templateOf(definition) ?? "", "image/shared-code.ts")),
  };
}

function realPath(path: string): string {
  return existsSync(path) ? realpathSync(path) : path;
}

function isPath(written: string): boolean {
  return written.startsWith(".") || isAbsolute(written);
}

function packageOf(written: string): string {
  return written.split("/", written.startsWith("@") ? 2 : 1).join("/");
}

/** Also true for a path that leaves the folder and comes back, because the folder has another name in the image. */
function leaves(folder: string, file: string, written: string): boolean {
  return join(relative(folder, dirname(file)), written).split(sep)[0] === "..";
}

function isCopied({ copied }: Layout, file: string): boolean {
  return copied.some((path) => isInside(path, file));
}

function isInside(folder: string, file: string): boolean {
  return relative(folder, file).split(sep)[0] !== "..";
}

function dependenciesOf(folder: string): string[] {
  try {
    const manifest = parseJson(new TextDecoder().decode(readFileSync(join(folder, "package.json"))));
    const dependencies = valueAt(manifest, "dependencies");
    return isJsonObject(dependencies) ? Object.keys(dependencies) : [];
  } catch {
    // The file may be absent, and esbuild reports a broken one.
    return [];
  }
}
