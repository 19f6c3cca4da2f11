// Creates a new function's files in the working directory, where faas-cli looks for ./template and stack.yaml.
import { isUtf8 } from "node:buffer";
import { cpSync, lstatSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { DNS_LABEL, describeValue, InputError } from "#protocol";
import { fileError } from "../files/sources.ts";
import { PACKAGE_FOLDER } from "../local/catalogue.ts";
import { stackFileIn } from "../local/stack.ts";
import { editorFiles, newPackageJson } from "./editor-files.ts";
import { EMPTY_STACK, withFunction } from "./stack-entry.ts";
import { makeTarball } from "./tarball.ts";

const LANGUAGE = "admission-ts";
export const TEMPLATE = `template/${LANGUAGE}`;

export type Starter = "validating" | "mutating";

export interface Scaffolded {
  folder: string;
  created: string[];
  /** The stack file, if it already existed. */
  changed: string[];
}

/** Never overwrites a file. After an error, removes everything that it created. */
export async function scaffoldFunction(name: string, starter: Starter): Promise<Scaffolded> {
  // A function's name is also the name of a Service, which must start with a letter.
  if (!DNS_LABEL.test(name) || /^\d/.test(name)) {
    const expected =
      "up to 63 lower-case letters, digits and hyphens, starting with a letter and not ending in a hyphen";
    throw new InputError(`found the name ${describeValue(name)}, expected ${expected}`);
  }
  const folder = `functions/${name}`;
  const stackFile = stackFileIn(".");
  const created: string[] = [];
  const create = (path: string, write: () => void) => {
    if (isTaken(path)) return;
    mkdirSync(dirname(path), { recursive: true });
    created.push(path);
    write();
  };

  try {
    if (isTaken(folder)) throw new InputError(`${folder} already exists`);
    const stack = withFunction(stackFile ? readStack(stackFile) : EMPTY_STACK, stackFile ?? "", name, entryOf(name));
    create(folder, () => copyStarter(starter, folder));
    create(TEMPLATE, () => copyFromPackage(TEMPLATE, TEMPLATE));
    if (!isTaken("package.json")) {
      const tarball = await makeTarball();
      create(tarball.path, () => writeFileSync(tarball.path, tarball.bytes));
      create("package.json", () => writeFileSync("package.json", newPackageJson(tarball.path)));
    }
    for (const [path, content] of Object.entries(editorFiles())) create(path, () => writeFileSync(path, content));
    writeFileSync(stackFile ?? "stack.yaml", stack);
  } catch (error) {
    for (const path of created) rmSync(path, { recursive: true, force: true });
    throw fileError(error instanceof Error && "path" in error ? String(error.path) : folder, error);
  }
  return stackFile
    ? { folder, created, changed: [stackFile] }
    : { folder, created: [...created, "stack.yaml"], changed: [] };
}

function entryOf(name: string) {
  return {
    lang: LANGUAGE,
    handler: `./functions/${name}`,
    image: `\${DOCKER_USER:-set-docker-user.invalid}/${name}:latest`,
    readonly_root_filesystem: true,
    // With one replica, guarded writes would fail while its node is drained.
    labels: { "com.openfaas.scale.min": "2" },
    requests: { cpu: "10m", memory: "64Mi" },
  };
}

/** True if the path exists, even as a broken symbolic link. */
function isTaken(path: string): boolean {
  return lstatSync(path, { throwIfNoEntry: false }) !== undefined;
}

function readStack(file: string): string {
  const bytes = readFileSync(file);
  if (!isUtf8(bytes)) throw new InputError(`${file}: found another encoding, expected UTF-8`);
  return bytes.toString();
}

function copyStarter(starter: Starter, folder: string): void {
  // The validating handler is the template's own sample, so `faas-cli new` creates the same one.
  if (starter === "validating") copyFromPackage(`${TEMPLATE}/function/handler.ts`, `${folder}/handler.ts`);
  copyFromPackage(`cli/scaffold/starters/${starter}`, folder);
}

export function copyFromPackage(source: string, target: string): void {
  cpSync(join(PACKAGE_FOLDER, source), target, {
    recursive: true,
    filter: (path) => basename(path) !== "node_modules",
  });
}
