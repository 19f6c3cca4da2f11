import type { IncomingMessage, ServerResponse } from "node:http";
import { createServer, type Server } from "node:https";
import type { Logger } from "pino";
import { Caller } from "#engine";
import { describeValue, type Phase } from "#protocol";
import { hasTrustedCertificate } from "./client-certificate.ts";
import { timeAllowedBy } from "./deadline.ts";
import { answerProbe, type Health } from "./probes.ts";
import type { Reply, Reviews } from "./reviews.ts";
import { watchBursts } from "./sockets.ts";
import { StatusError } from "./status-error.ts";

/** The API server keeps an idle connection for 90 s, and does not retry a POST that meets a closed one. */
const IDLE_MS = 120_000;

/** For the TLS handshake, and again for the headers. */
const GREETING_MS = 10_000;

/** Ends a sender that goes on after it was refused. */
const WHOLE_REQUEST_MS = 30_000;

const MAX_CONNECTIONS = 4096;

const PHASE_AT = new Map<string, Phase>([
  ["/validate", "validate"],
  ["/mutate", "mutate"],
  ["/convert", "convert"],
]);

/** Gives the phase that a request may go on to, or else its reply. */
export type Gate = (request: IncomingMessage, path: string) => Promise<Phase | Buffer[] | StatusError>;

export interface WebhookOptions {
  reviews: Reviews;
  health: Health;
  log: Logger;
  requireClientCertificate: boolean;
  /** Takes the place of /validate and /mutate. */
  gate?: Gate | undefined;
}

/** The TLS server that the API server calls. It has no certificate until `setSecureContext` gives it one. */
export function createWebhookServer(options: WebhookOptions): Server {
  const server = createServer({
    // Conversion calls and probes never show a certificate, so the handshake may not insist on one.
    requestCert: options.requireClientCertificate || options.gate !== undefined,
    rejectUnauthorized: false,
    handshakeTimeout: GREETING_MS,
    headersTimeout: GREETING_MS,
    requestTimeout: WHOLE_REQUEST_MS,
    connectionsCheckingInterval: 1000,
    keepAliveTimeout: IDLE_MS,
  });
  const currentBurst = watchBursts(server);
  server.on("request", (request, response) => void serve(request, response, options, currentBurst()));
  server.maxConnections = MAX_CONNECTIONS;
  return server;
}

async function serve(
  request: IncomingMessage,
  response: ServerResponse,
  options: WebhookOptions,
  burst: Promise<void> | undefined,
): Promise<void> {
  const [path = "", query = ""] = (request.url ?? "").split("?", 2);
  if (answerProbe(path, response, options.health)) return;
  const caller = new Caller(timeAllowedBy(query));
  response.on("close", () => response.writableEnded || caller.hangUp());
  if (burst) await burst;
  try {
    const { gate, reviews } = options;
    const phase = gate && path !== "/convert" ? await gate(request, path) : phaseOf(request, path, options);
    if (phase instanceof StatusError) logTurnedAway(phase, request, options.log);
    send(response, typeof phase === "string" ? await reviews.replyTo(phase, request, caller) : phase, options);
  } catch (error) {
    options.log.error({ err: error }, "internal error");
    send(response, new StatusError(500, "the proxy met an internal error; check its logs"), options);
  }
}

function phaseOf(request: IncomingMessage, path: string, options: WebhookOptions): Phase | StatusError {
  const phase = PHASE_AT.get(path);
  if (phase === undefined) {
    return new StatusError(404, `found the path ${describeValue(path)}, expected /validate, /mutate or /convert`);
  }
  if (request.method !== "POST") return new StatusError(405, `found the method ${request.method}, expected POST`);
  if (options.requireClientCertificate && phase !== "convert" && !hasTrustedCertificate(request.socket)) {
    // The API server hides the message of a 401.
    return new StatusError(403, "the caller showed no client certificate from the CA in CLIENT_CA_FILE");
  }
  return phase;
}

/** An unknown caller may be the API server with a wrong certificate. Probes of other paths are only noise. */
function logTurnedAway({ code, message }: StatusError, { socket }: IncomingMessage, log: Logger): void {
  log[code === 404 || code === 405 ? "debug" : "warn"]({ code, message, from: socket.remoteAddress }, "refused");
}

function send(response: ServerResponse, reply: Reply, { health }: WebhookOptions): void {
  const code = reply instanceof StatusError ? reply.code : 200;
  const body = reply instanceof StatusError ? reply.body : reply;
  const length = typeof body === "string" ? Buffer.byteLength(body) : body.reduce((sum, part) => sum + part.length, 0);
  // While stopping, each answer also moves its connection to another replica.
  if (health.stopping || code === 408) response.setHeader("connection", "close");
  response.writeHead(code, { "content-type": "application/json", "content-length": length });
  if (typeof body === "string") {
    response.end(body);
  } else {
    for (const part of body) response.write(part);
    response.end();
  }
}
