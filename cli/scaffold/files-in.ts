import { readdirSync, statSync } from "node:fs";
import { join, posix } from "node:path";

/** The files at or below `path`, sorted, by their paths from `root`. Installed packages are left out. */
export function filesIn(root: string, path = "."): string[] {
  if (!statSync(join(root, path)).isDirectory()) return [path];
  const names = readdirSync(join(root, path)).filter((name) => name !== "node_modules");
  return names.sort().flatMap((name) => filesIn(root, posix.join(path, name)));
}
