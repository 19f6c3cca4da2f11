// Brings the working directory's copies of the command and of the template to the version that is running.
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import * as z from "zod";
import { InputError, isJsonObject, type JsonObject, messageOf, parseInput, parseJson } from "#protocol";
import { fileError, readText } from "../files/sources.ts";
import { isPackageFolder, PACKAGE_TEMPLATE } from "../local/catalogue.ts";
import { stackFileIn } from "../local/stack.ts";
import { newPackageJson, TEST_SCRIPT } from "./editor-files.ts";
import { filesIn } from "./files-in.ts";
import { copyFromPackage, TEMPLATE } from "./function.ts";
import { makeTarball, TARBALL_PATH, type Tarball } from "./tarball.ts";

/** git ignores build/, and faas-cli leaves this folder alone, because no function has a dot in its name. */
export const PREVIOUS_TEMPLATE = "build/admission-ts.previous";

export interface Change {
  action: "created" | "changed" | "removed";
  path: string;
}

export async function upgradeProject(): Promise<Change[]> {
  if (!stackFileIn(".") || isPackageFolder(".")) {
    throw new InputError("found no project of your own here, expected a folder with a stack.yaml for your functions");
  }
  const text = existsSync("package.json") ? await readText("package.json") : undefined;
  try {
    // This order lets a bad package.json stop the upgrade before anything is changed.
    return [...upgradeCommand(text, await makeTarball()), ...upgradeTemplate()];
  } catch (error) {
    throw fileError(error instanceof Error && "path" in error ? String(error.path) : ".", error);
  }
}

const section = z.record(z.string(), z.string()).optional();
const manifestSchema = z.object({ scripts: section, dependencies: section, devDependencies: section });

function upgradeCommand(text: string | undefined, { path, bytes }: Tarball): Change[] {
  const before = text ?? newPackageJson(path);
  const manifest = manifestOf(before);
  const { scripts, dependencies, devDependencies } = parseInput(manifestSchema, manifest, "package.json");
  const { "faas-admit": previous = devDependencies?.["faas-admit"], ...others } = dependencies ?? {};
  const upgraded = {
    ...manifest,
    scripts: { ...scripts, test: scripts?.test ?? TEST_SCRIPT },
    ...(dependencies && { dependencies: others }),
    devDependencies: { ...devDependencies, "faas-admit": `file:${path}` },
  };

  const changes: Change[] = [];
  if (!existsSync(path)) {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, bytes);
    changes.push({ action: "created", path });
  }
  if (text === undefined || !isDeepStrictEqual(upgraded, manifest)) {
    const json = `${JSON.stringify(upgraded, null, before.match(/^[ \t]+(?=")/m)?.[0] ?? 2)}\n`;
    writeFileSync("package.json", before.includes("\r\n") ? json.replaceAll("\n", "\r\n") : json);
    changes.push({ action: text === undefined ? "created" : "changed", path: "package.json" });
  }
  const previousPath = previous?.replace(/^file:/, "") ?? path;
  if (previousPath !== path && TARBALL_PATH.test(previousPath) && existsSync(previousPath)) {
    rmSync(previousPath);
    changes.push({ action: "removed", path: previousPath });
  }
  return changes;
}

function manifestOf(text: string): JsonObject {
  try {
    const manifest = parseJson(text);
    if (isJsonObject(manifest)) return manifest;
  } catch (error) {
    throw new InputError(`package.json: ${messageOf(error)}`);
  }
  throw new InputError("package.json: expected one JSON object");
}

function upgradeTemplate(): Change[] {
  const exists = existsSync(TEMPLATE);
  if (exists && isDeepStrictEqual(contentOf(TEMPLATE), contentOf(PACKAGE_TEMPLATE))) return [];
  if (exists) {
    // The author may have edited the old copy, for example to name another base image.
    rmSync(PREVIOUS_TEMPLATE, { recursive: true, force: true });
    mkdirSync(dirname(PREVIOUS_TEMPLATE), { recursive: true });
    renameSync(TEMPLATE, PREVIOUS_TEMPLATE);
  }
  copyFromPackage(TEMPLATE, TEMPLATE);
  return [{ action: exists ? "changed" : "created", path: TEMPLATE }];
}

function contentOf(folder: string): string[][] {
  return filesIn(folder).map((path) => [path, readFileSync(join(folder, path), "utf8").replaceAll("\r\n", "\n")]);
}
