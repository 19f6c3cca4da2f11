import { existsSync, mkdtempSync, realpathSync, renameSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";

/** Updates `folder` as the kubelet updates a mounted ConfigMap or Secret: a new folder, a link swap, a deletion. */
export function swapMountedFiles(folder: string, files: Record<string, string>): void {
  const link = join(folder, "..data");
  const previous = existsSync(link) ? realpathSync(link) : undefined;
  const version = mkdtempSync(join(folder, "..version"));
  for (const [name, content] of Object.entries(files)) writeFileSync(join(version, name), content);
  symlinkSync(version, `${link}_tmp`);
  renameSync(`${link}_tmp`, link);
  if (previous) rmSync(previous, { recursive: true });
  else for (const name of Object.keys(files)) symlinkSync(join("..data", name), join(folder, name));
}
