// The files that an editor, tsc, npm and git need in an author's project.
import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { resolve } from "node:path";
import manifest from "../../package.json" with { type: "json" };
import { TYPE_PACKAGES } from "./tarball.ts";

export const TEST_SCRIPT = "faas-admit test";

const GITIGNORE = `node_modules

# faas-cli adds the next three lines if they are missing. The last line overrides one of them:
# the template must be committed, because faas-cli cannot download it.
template
build
.secrets
!/template/
`;

/** The content of each file, by path. The caller skips files that already exist. */
export function editorFiles(): Record<string, string> {
  // If the project has its own tsconfig.json, put ours in functions/. An editor uses the nearest one.
  const hasOwnConfig = existsSync("tsconfig.json") && !readFileSync("tsconfig.json", "utf8").includes('"faas-admit"');
  return {
    ".gitignore": GITIGNORE,
    ...(hasOwnConfig
      ? { "functions/tsconfig.json": tsconfig("..", ".") }
      : { "tsconfig.json": tsconfig(".", "functions") }),
  };
}

/** faas-admit is given as a file. We do not publish that name, so in a registry it would be somebody else's code. */
export function newPackageJson(tarballPath: string): string {
  const devDependencies = {
    ...Object.fromEntries(TYPE_PACKAGES.map((name) => [name, manifest.dependencies[name]])),
    "faas-admit": `file:${tarballPath}`,
    typescript: manifest.devDependencies.typescript,
  };
  return asJson({ private: true, type: "module", scripts: { test: TEST_SCRIPT }, devDependencies });
}

function tsconfig(root: string, functions: string): string {
  const compilerOptions = {
    target: "es2023",
    lib: ["es2023"],
    module: "preserve",
    types: ["node"],
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    allowImportingTsExtensions: true,
    paths: { "faas-admit": [`${root}/template/admission-ts/sdk/index.ts`] },
  };
  return asJson({ compilerOptions, include: [functions] });
}

function asJson(value: object): string {
  return `${JSON.stringify(value, null, 2)}\n`;
}

/**
 * The npm command that installs the packages an editor needs for types, or undefined if none is missing. They are
 * already present if faas-admit is installed in this project.
 */
export function commandForTypes(): string | undefined {
  const folders = createRequire(resolve("package.json")).resolve.paths("zod") ?? [];
  const missing = TYPE_PACKAGES.filter((name) => !folders.some((folder) => existsSync(resolve(folder, name))));
  if (missing.length === 0) return undefined;
  const declared = readFileSync("package.json", "utf8");
  if (missing.every((name) => declared.includes(`"${name}"`))) return "npm install";
  return `npm install --save-dev ${missing.map((name) => `"${name}@${manifest.dependencies[name]}"`).join(" ")}`;
}
