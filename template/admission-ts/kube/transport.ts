// HTTP requests to the API server, over connections that are kept open.
import { Agent, type ClientRequestArgs, type IncomingMessage, request } from "node:http";
import { connect as connectTcp, isIP, type Socket } from "node:net";
import type { Duplex } from "node:stream";
import { checkServerIdentity, connect as connectTls } from "node:tls";
import { type Connection, type Credentials, hostOf, portOf } from "./connection.ts";
import { openTunnel } from "./tunnel.ts";

/** Shorter than the idle timeout of common load balancers, which drop a connection without a word. */
const IDLE_MS = 30_000;
const TUNNEL_TIMEOUT_MS = 30_000;

export interface HttpRequest {
  method: string;
  path: string;
  headers: Record<string, string>;
  body?: string | undefined;
  signal: AbortSignal;
}

export class Transport {
  readonly #connection: Connection;
  #agent: ClusterAgent | undefined;

  constructor(connection: Connection) {
    this.#connection = connection;
  }

  /** Resolves when the headers have arrived. `signal` also ends the reading of the body. */
  open({ method, path, headers, body, signal }: HttpRequest, credentials: Credentials): Promise<IncomingMessage> {
    const { server, headers: always } = this.#connection;
    const { authorization } = credentials;
    if (!this.#agent || this.#agent.credentials.cert !== credentials.cert) {
      this.dropIdleConnections();
      this.#agent = new ClusterAgent(this.#connection, credentials);
    }
    // Node does not add the length to a DELETE, and the server would read its body as the next request.
    const length = body === undefined ? {} : { "Content-Length": Buffer.byteLength(body) };
    const options = {
      agent: this.#agent,
      method,
      path: server.pathname.replace(/\/+$/, "") + path,
      headers: {
        Host: server.host,
        ...always,
        ...headers,
        ...length,
        ...(authorization && { Authorization: authorization }),
      },
      signal,
    };
    return new Promise((resolve, reject) => {
      // A request that still waits for its tunnel does not report the abort by itself.
      const onAbort = () => reject(signal.reason);
      signal.addEventListener("abort", onAbort);
      request(options, resolve)
        .on("error", reject)
        .on("close", () => signal.removeEventListener("abort", onAbort))
        .end(body);
    });
  }

  dropIdleConnections(): void {
    for (const socket of Object.values(this.#agent?.freeSockets ?? {}).flat()) socket?.destroy();
  }

  close(): void {
    this.#agent?.destroy();
  }
}

/** Makes every connection itself, so that one agent covers HTTP, TLS and proxies. */
class ClusterAgent extends Agent {
  readonly credentials: Credentials;
  readonly #connection: Connection;

  constructor(connection: Connection, credentials: Credentials) {
    super({ keepAlive: true, timeout: IDLE_MS });
    this.#connection = connection;
    this.credentials = credentials;
  }

  override createConnection(_options: ClientRequestArgs, done: (error: Error | null, socket?: Duplex) => void) {
    const { server, proxy, ca } = this.#connection;
    if (!proxy) return this.#secure();
    openTunnel(proxy, server, ca, AbortSignal.timeout(TUNNEL_TIMEOUT_MS))
      .then((tunnel) => done(null, this.#secure(tunnel)))
      .catch(done);
    return undefined;
  }

  #secure(tunnel?: Socket): Socket {
    const { server, ca, serverName, skipsVerification } = this.#connection;
    const address = { host: hostOf(server), port: portOf(server) };
    if (server.protocol === "http:") return (tunnel ?? connectTcp(address)).setNoDelay();
    const name = serverName || address.host;
    return connectTls({
      ...address,
      socket: tunnel,
      ca,
      cert: this.credentials.cert,
      key: this.credentials.key,
      // As in Go, any certificate in `ca` is trusted, also one that is not a root.
      allowPartialTrustChain: true,
      rejectUnauthorized: !skipsVerification,
      servername: isIP(name) ? undefined : name,
      checkServerIdentity: (_host, certificate) => checkServerIdentity(name, certificate),
    }).setNoDelay();
  }
}
