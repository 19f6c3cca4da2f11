// The process of a function or a pack: it starts, answers HTTP, and stops without dropping a call.
import { once } from "node:events";
import type { IncomingMessage, Server } from "node:http";
import { createRequire } from "node:module";
import { DESCRIPTION_PATH } from "../protocol/description.ts";
import { InputError, messageOf } from "../protocol/errors.ts";
import { stringifyJson } from "../protocol/json.ts";
import type { SendReply } from "./calls.ts";
import { type Config, readConfig } from "./config.ts";
import { httpErrorOf } from "./http-error.ts";
import { exitOnceLogged, exitWith, type Log, logFrom, writeLog } from "./log.ts";

// An `import` of these modules would evaluate all of their lazy exports. On Node 24 that loads a WebSocket client.
const load = createRequire(import.meta.url);
const { createServer }: typeof import("node:http") = load("node:http");
const { writeFileSync }: typeof import("node:fs") = load("node:fs");

/** Longer than any caller keeps an idle connection, so that the caller is the one to close it. */
const KEEP_ALIVE_MS = 120_000;

/** A route's params travel in a header. */
const MAX_HEADER_BYTES = 128 * 1024;

/** With the default delay, this ends before the 30 s after which Kubernetes kills a pod. */
const MAX_DRAIN_MS = 20_000;

export const PROBE_PATHS = ["/_/health", "/_/ready"];

/** What a process serves, besides its probes. */
export interface App {
  route(request: IncomingMessage, reply: SendReply): void;
  /** For the log line that says it is listening. */
  summary: Record<string, unknown>;
}

export async function serveApp(create: (config: Config, log: Log) => Promise<App> | App): Promise<void> {
  try {
    const config = readConfig(process.env);
    const log = logFrom(config.LOG_LEVEL);
    await start(await create(config, log), config, log);
  } catch (thrown) {
    const { message, frames } = httpErrorOf(thrown);
    exitWith(message, { frames });
  }
}

export function pathOf({ url = "/" }: IncomingMessage): string {
  return url.split("?", 1)[0] ?? "/";
}

async function start(app: App, config: Config, log: Log): Promise<void> {
  let isStopping = false;

  function route(request: IncomingMessage, reply: SendReply): void {
    if (request.method === "POST" || request.url === DESCRIPTION_PATH || !PROBE_PATHS.includes(pathOf(request))) {
      app.route(request, reply);
    } else {
      // OpenFaaS CE uses /_/health as its readiness probe too, so both paths fail once the process is stopping.
      reply(isStopping ? 503 : 200, { message: isStopping ? "stopping" : "ok" });
    }
  }

  const server = createServer({ keepAliveTimeout: KEEP_ALIVE_MS, maxHeaderSize: MAX_HEADER_BYTES });
  server.on("request", (request, response) =>
    route(request, (status, body) => {
      const text = stringifyJson(body);
      // Nothing reads the date, and every hop would parse it.
      response.sendDate = false;
      // Closing moves callers to another replica while this one still answers. It also drops a stalled sender.
      if (isStopping || status === 408) response.setHeader("connection", "close");
      response.writeHead(status, { "content-type": "application/json", "content-length": Buffer.byteLength(text) });
      response.end(text);
    }),
  );
  const port = await listen(server, config);

  process.on("SIGTERM", () => {
    if (!isStopping) stop(server, config, log);
    isStopping = true;
  });
  // As a container's first process, Node would ignore Ctrl-C.
  process.on("SIGINT", () => exitOnceLogged(0));
  writeLockFile(config, log);
  writeLog("info", "listening", { port, ...app.summary });
}

async function listen(server: Server, { PORT, BIND_ADDRESS }: Config): Promise<number> {
  try {
    await once(server.listen(PORT, BIND_ADDRESS), "listening");
  } catch (error) {
    throw new InputError(`cannot listen as PORT and BIND_ADDRESS say: ${messageOf(error)}`);
  }
  const address = server.address();
  return typeof address === "object" && address !== null ? address.port : PORT;
}

/** OpenFaaS can be set to probe with `cat /tmp/.lock`. Only the image sets the variable that names this file. */
function writeLockFile({ HEALTH_LOCK_FILE }: Config, log: Log): void {
  try {
    if (HEALTH_LOCK_FILE) writeFileSync(HEALTH_LOCK_FILE, "");
  } catch (error) {
    log("warn", `exec probes will fail, though HTTP probes work: ${messageOf(error)}`);
  }
}

/** Calls keep arriving until every caller has learned that this replica is stopping, so it waits first. */
function stop(server: Server, { SHUTDOWN_DELAY_SECONDS }: Config, log: Log): void {
  log("info", "stopping", { delaySeconds: SHUTDOWN_DELAY_SECONDS });
  setTimeout(() => {
    server.close(() => exitOnceLogged(0));
    setTimeout(() => server.closeAllConnections(), MAX_DRAIN_MS);
  }, SHUTDOWN_DELAY_SECONDS * 1000);
}
