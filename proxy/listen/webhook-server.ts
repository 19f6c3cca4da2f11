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

/** Longer than the 90 s for which the API server keeps an idle connection. It does not retry a POST on a closed one. */
const IDLE_MS = 120_000;

/** The timeout for the TLS handshake, and separately for the headers. */
const HANDSHAKE_TIMEOUT_MS = 10_000;

/** Disconnects a client that keeps sending after its request was rejected. */
const WHOLE_REQUEST_MS = 30_000;

const MAX_CONNECTIONS = 4096;

type Endpoint = Phase | "status";

const PHASE_AT = new Map<string, Endpoint>([
  ["/validate", "validate"],
  ["/mutate", "mutate"],
  ["/convert", "convert"],
  ["/status", "status"],
]);

/** Returns the phase to run for a request, or the response to send instead. */
export type Gate = (request: IncomingMessage, path: string) => Promise<Endpoint | Buffer[] | StatusError>;

export interface WebhookOptions {
  reviews: Reviews;
  status: { replyTo(request: IncomingMessage, caller: Caller): Promise<Reply> };
  health: Health;
  log: Logger;
  requireClientCertificate: boolean;
  /** If given, it replaces the /validate and /mutate endpoints. */
  gate?: Gate | undefined;
}

/** The TLS server that the API server calls. It has no certificate until `setSecureContext` gives it one. */
export function createWebhookServer(options: WebhookOptions): Server {
  const server = createServer({
    // Conversion calls and probes never present a certificate, so the handshake must not require one.
    requestCert: options.requireClientCertificate || options.gate !== undefined,
    rejectUnauthorized: false,
    handshakeTimeout: HANDSHAKE_TIMEOUT_MS,
    headersTimeout: HANDSHAKE_TIMEOUT_MS,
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
    if (phase instanceof StatusError) logRejected(phase, request, options.log);
    if (phase === "status") return send(response, await options.status.replyTo(request, caller), options);
    send(response, typeof phase === "string" ? await reviews.replyTo(phase, request, caller) : phase, options);
  } catch (error) {
    options.log.error({ err: error }, "internal error");
    send(response, new StatusError(500, "the proxy had an internal error; check its logs"), options);
  }
}

function phaseOf(request: IncomingMessage, path: string, options: WebhookOptions): Endpoint | StatusError {
  const phase = PHASE_AT.get(path);
  if (phase === undefined) {
    return new StatusError(404, `found the path ${describeValue(path)}, expected /validate, /mutate or /convert`);
  }
  if (request.method !== "POST") return new StatusError(405, `found the method ${request.method}, expected POST`);
  if (options.requireClientCertificate && phase !== "convert" && !hasTrustedCertificate(request.socket)) {
    // Use 403, because the API server does not show the message of a 401.
    return new StatusError(403, "the caller presented no client certificate from the CA in CLIENT_CA_FILE");
  }
  return phase;
}

/**
 * An unknown caller is a warning, because it may be the API server with a wrong certificate. A wrong path or method is
 * noise.
 */
function logRejected({ code, message }: StatusError, { socket }: IncomingMessage, log: Logger): void {
  log[code === 404 || code === 405 ? "debug" : "warn"]({ code, message, from: socket.remoteAddress }, "refused");
}

function send(response: ServerResponse, reply: Reply, { health }: WebhookOptions): void {
  const code = reply instanceof StatusError ? reply.code : 200;
  const body = reply instanceof StatusError ? reply.body : reply;
  const length = typeof body === "string" ? Buffer.byteLength(body) : body.reduce((sum, part) => sum + part.length, 0);
  // During shutdown, close each connection after its response, so that the client reconnects to another replica.
  if (health.stopping || code === 408) response.setHeader("connection", "close");
  response.writeHead(code, { "content-type": "application/json", "content-length": length });
  if (typeof body === "string") {
    response.end(body);
  } else {
    for (const part of body) response.write(part);
    response.end();
  }
}
