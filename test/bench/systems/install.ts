// The peers are installed into the user's cache when they are first needed, and never with the project.
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { CACHE } from "../../support/paths.ts";

export type Run = (program: string, args: string[], cwd?: string) => void;

/**
 * Gives the folder of a peer. `id` must change whenever what `steps` make does. This blocks the process for minutes, which
 * breaks its connections to an API server, so call it before one is started.
 */
export function installOnce(id: string, steps: (run: Run, folder: string) => void): string {
  const folder = join(CACHE, "peers", id);
  const mark = join(folder, "installed");
  if (existsSync(mark)) return folder;
  console.error(`Installing ${id} into ${folder}. This happens once, and may take some minutes.`);
  mkdirSync(folder, { recursive: true });
  steps((program, args, cwd = folder) => {
    const env = { ...process.env, CGO_ENABLED: "0", GOBIN: folder };
    const { error, status } = spawnSync(program, args, { cwd, env, stdio: ["ignore", 2, 2] });
    if (status !== 0) throw new Error(`"${program} ${args.join(" ")}" failed: ${error?.message ?? `exit ${status}`}`);
  }, folder);
  writeFileSync(mark, "");
  return folder;
}
