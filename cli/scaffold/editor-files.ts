// What an editor, tsc and git need in an author's project. The commands and the image build need none of it.
import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { resolve } from "node:path";
import manifest from "../../package.json" with { type: "json" };

/** The SDK's own imports. `faas-admit` is never among them: that name is no package of any registry. */
const TYPE_PACKAGES = ["@kubernetes/client-node", "@types/node", "fast-json-patch", "zod"] as const;

const GITIGNORE = `node_modules

# faas-cli adds these three lines unless it finds them. The template must be committed: faas-cli cannot fetch it.
template
build
.secrets
!/template/
`;

/** The content of each file, by path. The caller leaves out those that exist. */
export function editorFiles(): Record<string, string> {
  const versions = TYPE_PACKAGES.map((name) => [name, manifest.dependencies[name]]);
  const devDependencies = { ...Object.fromEntries(versions), typescript: manifest.devDependencies.typescript };
  // An editor goes by the nearest tsconfig.json, so a project that has another keeps it.
  const hasOwnConfig = existsSync("tsconfig.json") && !readFileSync("tsconfig.json", "utf8").includes('"faas-admit"');
  return {
    ".gitignore": GITIGNORE,
    "package.json": asJson({ private: true, type: "module", devDependencies }),
    ...(hasOwnConfig
      ? { "functions/tsconfig.json": tsconfig("..", ".") }
      : { "tsconfig.json": tsconfig(".", "functions") }),
  };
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

/** The command that gives the editor the packages that it lacks, as it does unless faas-admit is installed here. */
export function commandForTypes(): string | undefined {
  const folders = createRequire(resolve("package.json")).resolve.paths("zod") ?? [];
  const missing = TYPE_PACKAGES.filter((name) => !folders.some((folder) => existsSync(resolve(folder, name))));
  if (missing.length === 0) return undefined;
  const declared = readFileSync("package.json", "utf8");
  if (missing.every((name) => declared.includes(`"${name}"`))) return "npm install";
  return `npm install --save-dev ${missing.map((name) => `"${name}@${manifest.dependencies[name]}"`).join(" ")}`;
}
