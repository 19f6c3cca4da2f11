// What every benchmark starts with: a scratch folder, a certificate, and a way to start the measured processes.
import { execFileSync } from "node:child_process";
import { cpus, loadavg } from "node:os";
import { resolve } from "node:path";
import { writeCertificate } from "../../support/certificates.ts";
import { makeFolder } from "../../support/paths.ts";
import { Measured, type Variables } from "./measured.ts";

export type Workbench = Awaited<ReturnType<typeof openWorkbench>>;

export interface WorkbenchOptions {
  /** The Node.js that runs the measured processes. */
  node?: string;
  /** A folder for a CPU profile of each process of ours. */
  profile?: string;
  logs?: boolean;
}

export async function openWorkbench({ node: nodePath = process.execPath, profile, logs }: WorkbenchOptions = {}) {
  const folder = makeFolder();
  process.on("exit", folder.remove);
  const { authority, pair, env } = await writeCertificate(folder.path);
  const node = resolve(nodePath);

  const start = (program: string, args: string[], env?: Variables) =>
    new Measured(program, args, { env, showsLogs: logs });

  /** Starts a proxy, a function or a pack. `label` names its profile. */
  function startOurs(label: string, args: string[], env: Variables): Measured {
    if (profile === undefined) return start(node, args, env);
    const name = `${label.replace(/\W+/g, "-")}-${env.PORT}.cpuprofile`;
    const flags = ["--cpu-prof", `--cpu-prof-dir=${resolve(profile)}`, `--cpu-prof-name=${name}`];
    const options = { env: { ...env, SHUTDOWN_DELAY_SECONDS: "0" }, showsLogs: logs, stopsGently: true };
    return new Measured(node, [...flags, ...args], options);
  }

  return { folder: folder.path, node, ca: authority.cert, pair, tlsFiles: env, start, startOurs };
}

export function describeMachine(node = process.execPath): string {
  const version = execFileSync(node, ["--version"]).toString().trim();
  return `Node.js ${version}, ${cpus().length} × ${cpus()[0]?.model}, load ${loadavg()[0]?.toFixed(1)} at the start`;
}
