// Forwards one call to a function, with the same headers and error responses as the OpenFaaS gateway and its provider.
import { randomUUID } from "node:crypto";
import { Agent, type IncomingMessage, type ServerResponse, request as send } from "node:http";
import { CALL_ID_HEADER } from "#protocol";

export interface Upstream {
  /** The function's name as it appears in the caller's URL. */
  name: string;
  port: number;
  /** Includes the query string. */
  path: string;
  timeoutMs: number;
}

/** Go's default limit, which both the gateway and the provider use. */
export const MAX_HEADER_BYTES = 1024 * 1024;

const HOP_BY_HOP = [
  "connection",
  "keep-alive",
  "proxy-authenticate",
  "proxy-authorization",
  "proxy-connection",
  "te",
  "trailer",
  "transfer-encoding",
  "upgrade",
];

/** Closes a connection after five idle seconds, as the OpenFaaS provider does. */
const agent = new Agent({ keepAlive: true, timeout: 5000 });

/** Resolves when the call has ended, whether it succeeded or failed. */
export function forward(request: IncomingMessage, response: ServerResponse, target: Upstream): Promise<void> {
  const tracingHeaders = {
    "x-start-time": `${Date.now()}000000`,
    ...(!request.headers[CALL_ID_HEADER] && { [CALL_ID_HEADER]: randomUUID() }),
  };
  response.setHeaders(new Headers({ ...tracingHeaders, "x-served-by": "openfaas-ce/local" }));
  const call = send({
    agent,
    host: "127.0.0.1",
    port: target.port,
    path: target.path,
    method: request.method,
    headers: { ...forwardedHeaders(request), ...tracingHeaders },
    maxHeaderSize: MAX_HEADER_BYTES,
  });

  call.on("response", (answer) => {
    // The real gateway passes on the function's Keep-Alive header, although it describes a different connection.
    const { connection: _connection, "transfer-encoding": _encoding, ...headers } = answer.headers;
    const type = headers["content-type"] ?? request.headers["content-type"];
    response.writeHead(answer.statusCode ?? 502, { ...headers, ...(type && { "content-type": type }) });
    answer.on("error", () => response.destroy()).pipe(response);
  });
  call.on("error", () => {
    request.unpipe(call).resume();
    if (response.headersSent) return;
    response.setHeader("x-openfaas-internal", "proxy");
    replyText(response, 500, `Can't reach service for: ${target.name}.\n`);
  });
  const timer = setTimeout(() => {
    if (!response.headersSent) response.writeHead(502).end();
    call.destroy();
  }, target.timeoutMs);
  request.pipe(call);

  return new Promise((resolve) => {
    response.on("close", () => {
      clearTimeout(timer);
      if (!response.writableFinished) call.destroy();
      resolve();
    });
  });
}

function forwardedHeaders({ headers, socket }: IncomingMessage) {
  const dropped = [...HOP_BY_HOP, "content-length", "expect", "host"];
  const hasBody = headers["transfer-encoding"] !== undefined || Number(headers["content-length"]) > 0;
  return {
    "x-forwarded-for": `${socket.remoteAddress}:${socket.remotePort}`,
    "x-forwarded-host": headers.host ?? "",
    ...Object.fromEntries(Object.entries(headers).filter(([name]) => !dropped.includes(name))),
    ...(hasBody && { "transfer-encoding": "chunked" }),
  };
}

export function replyText(response: ServerResponse, status: number, text: string): void {
  response.writeHead(status, { "content-type": "text/plain; charset=utf-8", "x-content-type-options": "nosniff" });
  response.end(text);
}
