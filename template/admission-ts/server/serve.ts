// The function's process: it starts, answers HTTP, and stops without dropping a call.
import { once } from "node:events";
import type { IncomingMessage, Server } from "node:http";
import { createRequire } from "node:module";
import { DESCRIPTION_PATH } from "../protocol/description.ts";
import { InputError, messageOf } from "../protocol/errors.ts";
import { stringifyJson } from "../protocol/json.ts";
import { callHandler, type SendReply } from "./calls.ts";
import { type Config, readConfig } from "./config.ts";
import { loadFunction } from "./function.ts";
import { httpErrorOf } from "./http-error.ts";
import { exitOnceLogged, exitWith, type Log, logFrom, writeLog } from "./log.ts";

// An `import` of these would evaluate all their lazy exports. On Node 24 that loads a whole WebSocket client.
const load = createRequire(import.meta.url);
const { createServer }: typeof import("node:http") = load("node:http");
const { writeFileSync }: typeof import("node:fs") = load("node:fs");

/** Longer than any caller keeps an idle connection, so that the caller is the one to close it. */
const KEEP_ALIVE_MS = 120_000;

/** A route's params travel in a header. */
const MAX_HEADER_BYTES = 128 * 1024;

/** With the default delay, this ends before the 30 s after which Kubernetes kills a pod. */
const MAX_DRAIN_MS = 20_000;

export async function serve(exported: unknown): Promise<void> {
  try {
    await start(exported);
  } catch (thrown) {
    const { message, frames } = httpErrorOf(thrown);
    exitWith(message, { frames });
  }
}

async function start(exported: unknown): Promise<void> {
  const config = readConfig(process.env);
  const log = logFrom(config.LOG_LEVEL);
  const loaded = await loadFunction(exported, process.env, log);
  const handleCall = callHandler(loaded, config, log);
  const info = { phases: loaded.phases, converts: loaded.converts.length > 0 ? loaded.converts : undefined };
  let isStopping = false;

  function route(request: IncomingMessage, reply: SendReply): void {
    const path = request.url?.split("?", 1)[0];
    if (request.method === "POST") handleCall(request, reply);
    else if (request.url === DESCRIPTION_PATH) reply(200, { policies: loaded.policies });
    else if (path === "/_/info") reply(200, info);
    else if (path === "/_/health" || path === "/_/ready") {
      // OpenFaaS CE asks only /_/health, for readiness too, so both must turn.
      reply(isStopping ? 503 : 200, { message: isStopping ? "stopping" : "ok" });
    } else reply(405, { message: `found the method ${request.method}, expected a POST of an AdmissionRequest` });
  }

  const server = createServer({ keepAliveTimeout: KEEP_ALIVE_MS, maxHeaderSize: MAX_HEADER_BYTES });
  server.on("request", (request, response) =>
    route(request, (status, body) => {
      const text = stringifyJson(body);
      // Nothing reads the date, and every hop would parse it.
      response.sendDate = false;
      // Moves callers to another replica while this one still answers, and lets go of a sender that has stalled.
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
  writeLog("info", "listening", { port, phases: loaded.phases });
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

/** OpenFaaS can be set to probe with `cat /tmp/.lock`. The image names that file; outside it there is none to write. */
function writeLockFile({ HEALTH_LOCK_FILE }: Config, log: Log): void {
  try {
    if (HEALTH_LOCK_FILE) writeFileSync(HEALTH_LOCK_FILE, "");
  } catch (error) {
    log("warn", `exec probes will fail, though HTTP probes work: ${messageOf(error)}`);
  }
}

/** Calls keep coming until every caller has heard that this replica is going. */
function stop(server: Server, { SHUTDOWN_DELAY_SECONDS }: Config, log: Log): void {
  log("info", "stopping", { delaySeconds: SHUTDOWN_DELAY_SECONDS });
  setTimeout(() => {
    server.close(() => exitOnceLogged(0));
    setTimeout(() => server.closeAllConnections(), MAX_DRAIN_MS);
  }, SHUTDOWN_DELAY_SECONDS * 1000);
}
