// The working tree and earlier commits, each ready to run.
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { bundleFunction } from "../../support/functions.ts";
import { COMMAND, ROOT } from "../../support/paths.ts";
import { installOnce } from "./install.ts";

export interface Build {
  name: string;
  /** The path of the built command. */
  command: string;
  bundleFunction: typeof bundleFunction;
}

export const WORKING_TREE: Build = { name: "faas-admit", command: COMMAND, bundleFunction };

function hashOf(revision: string): string {
  try {
    const args = ["rev-parse", "--verify", "--quiet", "--short=7", "--end-of-options", `${revision}^{commit}`];
    return execFileSync("git", args, { cwd: ROOT, encoding: "utf8" }).trim();
  } catch {
    throw new Error(`"${revision}" is not a commit of this repository. In a shallow clone, run git fetch --unshallow.`);
  }
}

/** Builds a commit into the cache, with its own packages, template and ready-made policies. */
export async function buildOf(revision: string): Promise<Build> {
  const hash = hashOf(revision);
  const folder = installOnce(`faas-admit-${hash}`, (run, folder) => {
    run("git", ["archive", `--output=${join(folder, "source.tar")}`, hash], ROOT);
    run("tar", ["--extract", "--file=source.tar"]);
    run("npm", ["ci", "--include=dev", "--ignore-scripts", "--no-audit", "--no-fund", "--loglevel=error"]);
    run("npm", ["run", "--silent", "build"]);
  });
  const { bundleFunction } = await import(pathToFileURL(join(folder, "test/support/functions.ts")).href);
  return { name: `faas-admit at ${hash}`, command: join(folder, "dist/faas-admit.js"), bundleFunction };
}
