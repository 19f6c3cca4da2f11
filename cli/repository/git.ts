import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { dirname, join, resolve } from "node:path";

/** The top folder of the Git repository that contains `path`, if there is one. */
export function repositoryRoot(path: string): string | undefined {
  const folder = resolve(path);
  if (existsSync(join(folder, ".git"))) return folder;
  return dirname(folder) === folder ? undefined : repositoryRoot(dirname(folder));
}

/** The absolute paths of the files that Git tracks below a folder, and of their folders. Undefined if Git cannot say. */
export function trackedPaths(folder: string): Set<string> | undefined {
  const tracked = new Set<string>();
  if (repositoryRoot(folder) === undefined) return tracked;
  // A repository's own settings could name a program as its file monitor, and Git would run it.
  const { status, stdout } = spawnSync("git", ["-c", "core.fsmonitor=false", "ls-files", "-z"], {
    cwd: folder,
    encoding: "utf8",
    maxBuffer: Number.POSITIVE_INFINITY,
  });
  if (status !== 0) return undefined;
  for (const file of stdout.split("\0").filter(Boolean)) {
    for (let path = resolve(folder, file); !tracked.has(path); path = dirname(path)) tracked.add(path);
  }
  return tracked;
}
