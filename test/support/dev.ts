import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { Pool } from "undici";
import { stringifyJson } from "#protocol";
import { COMMAND, makeFolder, ROOT } from "./paths.ts";
import { type Started, start, until } from "./processes.ts";
import { type Fields, requestFor, reviewOf } from "./reviews.ts";

type Variables = Record<string, string | undefined>;
export type TestDev = Awaited<ReturnType<typeof startDev>>;

export const FREE_PORTS = { PORT: "0", METRICS_PORT: "0", GATEWAY_PORT: "0" };

/** A folder that holds `files`, by their paths. */
export function makeProject(files: Record<string, string>) {
  const folder = makeFolder();
  const write = (path: string, text: string) => {
    mkdirSync(dirname(join(folder.path, path)), { recursive: true });
    writeFileSync(join(folder.path, path), text);
  };
  for (const [path, text] of Object.entries(files)) write(path, text);
  return { ...folder, write };
}

/** The files of a project with a function for each text of a handler.ts. */
export function projectFiles(handlers: Record<string, string>): Record<string, string> {
  const entries = Object.keys(handlers).map((name) => `  ${name}:\n    lang: admission-ts\n    handler: ./${name}\n`);
  return {
    "stack.yaml": `provider:\n  name: openfaas\nfunctions:\n${entries.join("")}`,
    ...Object.fromEntries(Object.entries(handlers).map(([name, code]) => [`${name}/handler.ts`, code])),
  };
}

/** Starts `faas-admit dev` on free ports, and does not wait for it. */
export function spawnDev(variables: Variables = {}, cwd = ROOT): Started {
  return start(process.execPath, [COMMAND, "dev"], { cwd, env: { ...FREE_PORTS, ...variables } });
}

/** A `dev` that answers, with a client for it. Give `ownCa` when `variables` name a certificate of your own. */
export async function startDev(variables: Variables = {}, cwd = ROOT, ownCa?: string) {
  const started = spawnDev(variables, cwd);
  await until("dev to be ready", () => started.stderr().includes("\nReady.") || started.child.exitCode !== null);
  if (started.child.exitCode !== null) throw new Error(`dev did not start: ${started.stderr()}`);
  const printed = (label: string) => new RegExp(`^${label} +(.+)$`, "m").exec(started.stderr())?.[1] ?? "";
  const url = printed("Proxy");
  const caFile = printed("CA file");
  const ca = ownCa ?? readFileSync(caFile, "utf8");
  const pool = new Pool(url, { connect: { ca } });

  /** Gives the HTTP status, and the AdmissionResponse or else the Status of a failure. */
  async function send(path: string, request: Fields = requestFor()) {
    const answer = await pool.request({ method: "POST", path, body: stringifyJson(reviewOf(request)) });
    const body = JSON.parse(await answer.body.text());
    return { code: answer.statusCode, ...(body.response ?? body) };
  }

  return {
    ...started,
    url,
    ca,
    caFile,
    gatewayUrl: printed("Gateway"),
    metricsUrl: printed("Metrics").replace(/\/metrics$/, ""),
    send,
    validate: (request?: Fields) => send("/validate?timeout=30s", request),
    mutate: (request?: Fields) => send("/mutate?timeout=30s", request),
    async stop(signal: NodeJS.Signals = "SIGTERM") {
      const code = await started.stop(signal);
      await pool.destroy();
      return code;
    },
  };
}
