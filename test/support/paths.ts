import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { homedir, tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** The built command. `npm test` builds it; before a bare `vitest`, run `npm run build`. */
export const COMMAND = join(ROOT, "dist/faas-admit.js");

/** Holds the programs that tests and benchmarks build or install. */
export const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "faas-admit");

export const CORPUS = join(ROOT, "../shared/corpus");

/** For `describe.skipIf(corpusIsAbsent())`. */
export function corpusIsAbsent(): boolean {
  if (existsSync(CORPUS)) return false;
  console.warn("Skipped: there is no corpus at ../shared/corpus.");
  return true;
}

export function makeFolder(): { path: string; remove(): void } {
  const path = mkdtempSync(join(tmpdir(), "faas-admit-"));
  return { path, remove: () => rmSync(path, { recursive: true, force: true }) };
}
