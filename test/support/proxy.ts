import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Pool } from "undici";
import { stringifyJson } from "#protocol";
import { writeCertificate } from "./certificates.ts";
import { COMMAND, makeFolder } from "./paths.ts";
import { logsOf, start, until } from "./processes.ts";
import { type Fields, requestFor, reviewOf } from "./reviews.ts";

export type Variables = Record<string, string | undefined>;
export type TestProxy = Awaited<ReturnType<typeof startProxy>>;

/** Starts `faas-admit proxy` on loopback, and does not wait for it. `routes` is the text of a routes file. */
export async function spawnProxy(variables: Variables, routes?: string | Buffer) {
  const folder = makeFolder();
  const { authority, env } = await writeCertificate(folder.path);
  const routesFile = join(folder.path, "routes.yaml");
  if (routes !== undefined) writeFileSync(routesFile, routes);
  const defaults = { BIND_ADDRESS: "127.0.0.1", PORT: "0", METRICS_PORT: "0" };
  const ROUTES_FILE = routes === undefined ? undefined : routesFile;
  const started = start(process.execPath, [COMMAND, "proxy"], {
    env: { ...defaults, ...env, ROUTES_FILE, ...variables },
  });
  return { ...started, exited: started.exited.finally(folder.remove), ca: authority.cert, routesFile };
}

/** A proxy that answers, with a client for it. Give `ca` when `variables` name a certificate of your own. */
export async function startProxy(variables: Variables, routes?: string | Buffer, ca?: string) {
  const spawned = await spawnProxy(variables, routes);
  const logs = () => logsOf(spawned);
  const listening = () => logs().find(({ msg }) => msg === "listening");
  await until("the proxy to listen", () => listening() ?? spawned.child.exitCode !== null);
  if (!listening()) throw new Error(`the proxy did not start: ${spawned.stderr()}`);
  const { port, metricsPort } = listening();
  const url = `https://127.0.0.1:${port}`;
  const metricsUrl = `http://127.0.0.1:${metricsPort}`;
  const pool = new Pool(url, { connect: { ca: ca ?? spawned.ca } });

  async function post(path: string, content: unknown, headers: Record<string, string> = {}, signal?: AbortSignal) {
    const body = typeof content === "string" || Buffer.isBuffer(content) ? content : stringifyJson(content);
    const answer = await pool.request({ method: "POST", path, body, headers, signal });
    const text = await answer.body.text();
    return { status: answer.statusCode, headers: answer.headers, text, body: JSON.parse(text) };
  }

  /** The AdmissionResponse. It throws if the proxy gives none. */
  async function respond(path: string, request: Fields) {
    const { status, text, body } = await post(path, reviewOf(request));
    if (status !== 200) throw new Error(`HTTP ${status}: ${text}`);
    return body.response;
  }

  return {
    ...spawned,
    port,
    url,
    metricsUrl,
    logs,
    post,
    validate: (request: Fields = requestFor()) => respond("/validate?timeout=10s", request),
    mutate: (request: Fields = requestFor()) => respond("/mutate?timeout=10s", request),
    metrics: async () => (await fetch(`${metricsUrl}/metrics`)).text(),
    async stop(signal?: NodeJS.Signals) {
      await spawned.stop(signal);
      await pool.destroy();
      return spawned.exited;
    },
  };
}
