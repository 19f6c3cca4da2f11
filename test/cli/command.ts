import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { COMMAND } from "../support/paths.ts";
import { run, type StartOptions } from "../support/processes.ts";

export function faasAdmit(args: string[], options?: StartOptions) {
  return run(process.execPath, [COMMAND, ...args], options);
}

export function writeFiles(folder: string, files: Record<string, string>): void {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
}

export function pod(name: string, metadata: object = {}, image = "nginx:1.27") {
  return {
    apiVersion: "v1",
    kind: "Pod",
    metadata: { name, ...metadata },
    spec: { containers: [{ name: "web", image }] },
  };
}

export function documents(...values: unknown[]): string {
  return values.map((value) => `---\n${JSON.stringify(value)}\n`).join("");
}

/** The text of every file below a folder, by path, without any installed packages. */
export function filesUnder(folder: string): Record<string, string> {
  const paths = readdirSync(folder, { recursive: true, encoding: "utf8" }).filter(
    (path) => !path.includes("node_modules") && statSync(join(folder, path)).isFile(),
  );
  return Object.fromEntries(paths.map((path) => [path, readFileSync(join(folder, path), "utf8")]));
}
