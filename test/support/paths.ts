import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** The built command. `npm test` builds it; before a bare `vitest`, run `npm run build`. */
export const COMMAND = join(ROOT, "dist/faas-admit.js");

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
