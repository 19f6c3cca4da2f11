// Only a function's own folder is copied into its image, so an import that works locally can fail in the image build.
import { readFileSync } from "node:fs";
import { isAbsolute, join, relative, sep } from "node:path";
import type { Metafile } from "esbuild";
import { TEMPLATE_PACKAGES } from "#bundle";
import { describeValue, isJsonObject, parseJson, valueAt } from "#protocol";

/** A warning for each import of the function's own code that the image build would not find. */
export function strayImports({ inputs }: Metafile, handlerFolder: string): string[] {
  const packages = ["faas-admit", ...TEMPLATE_PACKAGES, ...dependenciesOf(handlerFolder)];
  const isProvided = (written: string) => packages.some((name) => `${written}/`.startsWith(`${name}/`));
  const ownCode = Object.entries(inputs).filter(
    ([file]) => isInside(handlerFolder, file) && !relative(handlerFolder, file).includes("node_modules"),
  );
  return ownCode.flatMap(([file, { imports }]) =>
    imports.flatMap(({ path, original = path, external }) => {
      if (external || isInside(handlerFolder, path) || isProvided(original)) return [];
      const folder = relative(".", handlerFolder) || ".";
      const isFile = original.startsWith(".") || isAbsolute(original);
      const fix = isFile ? `move it into ${folder}` : `install its package with npm install --prefix ${folder}`;
      return `${file}: warning: the image build will not find ${describeValue(original)}: ${fix}`;
    }),
  );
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
    // Most functions have no package.json, and esbuild reports a broken one.
    return [];
  }
}
