// What every benchmark starts with: a scratch folder, a certificate, and the Node.js to measure.
import { execFileSync } from "node:child_process";
import { cpus, loadavg } from "node:os";
import { resolve } from "node:path";
import { writeCertificate } from "../../support/certificates.ts";
import { makeFolder } from "../../support/paths.ts";

export type Workbench = Awaited<ReturnType<typeof openWorkbench>>;

export async function openWorkbench(nodePath = process.execPath) {
  const folder = makeFolder();
  process.on("exit", folder.remove);
  const { authority, pair, env } = await writeCertificate(folder.path);
  return { folder: folder.path, node: resolve(nodePath), ca: authority.cert, pair, tlsFiles: env };
}

export function describeMachine(node = process.execPath): string {
  const version = execFileSync(node, ["--version"]).toString().trim();
  return `Node.js ${version}, ${cpus().length} × ${cpus()[0]?.model}, load ${loadavg()[0]?.toFixed(1)} at the start`;
}
