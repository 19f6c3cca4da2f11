// faas-admit is in no registry, so a project keeps a tarball of the command, and its package.json depends on that file.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { buffer } from "node:stream/consumers";
import { gzipSync } from "node:zlib";
import { pack } from "tar-stream";
import * as z from "zod";
import { TEMPLATE_PACKAGES } from "#bundle";
import manifest from "../../package.json" with { type: "json" };
import { PACKAGE_FOLDER } from "../local/catalogue.ts";
import { filesIn } from "./files-in.ts";

/** The packages that give an editor the SDK's types. */
export const TYPE_PACKAGES = ["@kubernetes/client-node", "@types/node", "fast-json-patch", "zod"] as const;

/** Matches the `path` of any version's tarball. */
export const TARBALL_PATH = /^tools\/faas-admit-[\w.-]+\.tar\.gz$/;

export interface Tarball {
  /** In the project. It changes with the content, because npm does not read a tarball again under the same name. */
  path: string;
  bytes: Buffer;
}

/** The running command as an npm package with no scripts. The same files always give the same archive. */
export async function makeTarball(): Promise<Tarball> {
  const archive = pack();
  const add = (path: string, content: Buffer | string) => {
    const mode = path === manifest.bin["faas-admit"] ? 0o755 : 0o644;
    archive.entry({ name: `package/${path}`, mode, mtime: new Date(0) }, content);
  };
  add("package.json", packageJson());
  const shipped = ["LICENSE", ...manifest.files.filter((path) => !path.startsWith("!"))];
  for (const path of shipped.flatMap((top) => filesIn(PACKAGE_FOLDER, top))) {
    add(path, readFileSync(join(PACKAGE_FOLDER, path)));
  }
  archive.finalize();

  const tar = await buffer(archive);
  const hash = createHash("sha256").update(tar).digest("hex").slice(0, 8);
  // Many a .gitignore hides *.tgz.
  return { path: `tools/faas-admit-${manifest.version}-${hash}.tar.gz`, bytes: gzipSync(tar) };
}

/** The command is bundled, so it needs only the packages that functions are built and typed with. */
function packageJson(): string {
  const { name, version, license, type, engines, bin, types } = manifest;
  const needed = [...TEMPLATE_PACKAGES, ...TYPE_PACKAGES, ...readyMadePackages()];
  const dependencies = Object.fromEntries(
    Object.entries(manifest.dependencies).filter(([key]) => needed.includes(key)),
  );
  return JSON.stringify({ name, version, private: true, license, type, engines, bin, types, dependencies }, null, 2);
}

const packageSchema = z.object({ dependencies: z.record(z.string(), z.string()).default({}) });

/** Every pack holds the ready-made functions, so the command must be able to build them all. */
function readyMadePackages(): string[] {
  return filesIn(PACKAGE_FOLDER, "functions")
    .filter((path) => basename(path) === "package.json")
    .map((path) => packageSchema.parse(JSON.parse(readFileSync(join(PACKAGE_FOLDER, path), "utf8"))))
    .flatMap(({ dependencies }) => Object.keys(dependencies));
}
