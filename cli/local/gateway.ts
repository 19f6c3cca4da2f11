// A local OpenFaaS gateway on loopback. It behaves like one that was installed with the Helm chart's defaults.
import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import { InputError, messageOf } from "#protocol";
import { forward, MAX_HEADER_BYTES, replyText } from "./forward.ts";
import type { Replica } from "./replica.ts";

export const DEFAULT_NAMESPACE = "openfaas-fn";

const IDLE_TIMEOUT_MS = 65_000;
const UPSTREAM_TIMEOUT_MS = 60_000;
const FUNCTION_ROUTE = /^\/function\/([\w.-]+)(\/[^?]*)?(\?.*)?$/;

/** A function in a pack answers below the path `prefix`. */
type Backend = Pick<Replica, "serve"> & { prefix?: string };

export interface GatewayOptions {
  port: number;
  /** Throws if there is no such function. Its `replica` throws if the function cannot be started. */
  find(name: string, namespace: string): { replica(): Promise<Backend> };
  upstreamTimeoutMs?: number;
}

export interface Gateway {
  url: string;
  close(): void;
}

export async function startGateway(options: GatewayOptions): Promise<Gateway> {
  const server = createServer({ keepAliveTimeout: IDLE_TIMEOUT_MS, maxHeaderSize: MAX_HEADER_BYTES });
  server.on("request", (request, response) => route(request, response, options).catch(() => response.destroy()));
  try {
    await once(server.listen(options.port, "127.0.0.1"), "listening");
  } catch (error) {
    throw new InputError(`the gateway cannot listen: ${messageOf(error)}. Set GATEWAY_PORT to a free port`);
  }
  const address = server.address();
  return {
    url: `http://127.0.0.1:${typeof address === "object" ? address?.port : options.port}`,
    close() {
      server.close();
      server.closeAllConnections();
    },
  };
}

async function route(request: IncomingMessage, response: ServerResponse, options: GatewayOptions): Promise<void> {
  const url = request.url ?? "/";
  if (url.split("?")[0] === "/healthz") return replyText(response, 200, "OK");
  // Nothing can be deployed to this gateway, so it rejects all credentials.
  if (url.startsWith("/system/")) return replyText(response, 401, "invalid credentials");
  const [, written, subPath = "/", query = ""] = FUNCTION_ROUTE.exec(url) ?? [];
  if (written === undefined) return replyText(response, 404, "404 page not found\n");

  const dot = written.lastIndexOf(".");
  const [name, namespace] = dot < 0 ? [written, DEFAULT_NAMESPACE] : [written.slice(0, dot), written.slice(dot + 1)];
  let replica: Backend;
  let failureStatus = 404;
  try {
    const deployment = options.find(name, namespace);
    failureStatus = 500;
    // The call waits while the function starts, as it does when the real gateway scales from zero.
    replica = await deployment.replica();
  } catch (error) {
    return replyText(response, failureStatus, `error finding function ${name}.${namespace}: ${messageOf(error)}`);
  }
  if (response.destroyed) return;
  const path = (replica.prefix ?? "") + decodeNeedlessEscapes(subPath) + query;
  const timeoutMs = options.upstreamTimeoutMs ?? UPSTREAM_TIMEOUT_MS;
  await replica.serve((port) => forward(request, response, { name: written, port, path, timeoutMs }));
}

/** The real gateway decodes the path and encodes it again, so `%2F` arrives as a slash. */
function decodeNeedlessEscapes(path: string): string {
  return path.replace(/%[0-7][0-9a-f]/gi, (escaped) => {
    const character = decodeURIComponent(escaped);
    return /[\w.~$&+,/:;=@-]/.test(character) ? character : escaped;
  });
}
