import { Agent } from "undici";
import { Budget } from "../budget.ts";
import { inMebibytes, type Limits } from "../limits.ts";
import { healthPath } from "../route/address.ts";
import type { Caller } from "./caller.ts";
import { CANCELLED, Exchange, type Transport } from "./exchange.ts";
import { Failure } from "./failure.ts";
import { KNOWN_UNREACHABLE, PROBE_TIMEOUT_MS, Reachability } from "./reachability.ts";

/** Below the 5 s after which many servers close an idle connection. Their hint is no guide: the gateway relays the function's. */
const IDLE_MS = 4000;

/** A connection through a Service stays with one pod, so new replicas get calls only when connections are renewed. */
const CONNECTION_LIFE_MS = 60_000;

const CONNECT_TIMEOUT_MS = 3000;

export interface Call {
  url: string;
  headers: Record<string, string>;
  body: Buffer;
  timeoutMs: number;
}

interface Endpoint {
  origin: string;
  path: string;
  calls: number;
  bytes: number;
  reachability: Reachability;
}

/** Calls functions on kept-alive connections, and keeps a sick one from using up what the others need. */
export class FunctionClient {
  readonly #limits: Limits;
  readonly #transport: Transport;
  readonly #endpoints = new Map<string, Endpoint>();

  constructor(limits: Limits) {
    // Each exchange has one timer of its own, which covers the headers and the body.
    const options = { connectTimeout: CONNECT_TIMEOUT_MS, headersTimeout: 0, bodyTimeout: 0 };
    this.#limits = limits;
    this.#transport = {
      keptAlive: new Agent({
        ...options,
        keepAliveTimeout: IDLE_MS,
        keepAliveMaxTimeout: IDLE_MS,
        clientTtl: CONNECTION_LIFE_MS,
      }),
      fresh: new Agent({ ...options, pipelining: 0 }),
      maxAnswerBytes: limits.bodyBytes,
      answerBytes: new Budget(limits.answerBytes),
    };
  }

  /** Gives the body of a 200, or a Failure. It never rejects. */
  call({ url, headers, body, timeoutMs }: Call, caller: Caller): Promise<Buffer | Failure> {
    const endpoint = this.#endpointAt(url);
    const refusal = caller.hasHungUp ? CANCELLED : this.#refusal(endpoint, body.length, timeoutMs);
    if (refusal) return Promise.resolve(refusal);

    endpoint.calls++;
    endpoint.bytes += body.length;
    return new Promise((resolve) => {
      const request = { origin: endpoint.origin, path: endpoint.path, method: "POST", headers, body };
      const exchange = new Exchange(this.#transport, request, timeoutMs, (result) => {
        endpoint.calls--;
        endpoint.bytes -= body.length;
        endpoint.reachability.record(result);
        resolve(result);
      });
      caller.waitFor(exchange);
    });
  }

  async close(): Promise<void> {
    await Promise.all([this.#transport.keptAlive.destroy(), this.#transport.fresh.destroy()]);
  }

  #refusal({ calls, bytes, reachability }: Endpoint, size: number, timeoutMs: number): Failure | undefined {
    const { callsPerFunction, bytesPerFunction } = this.#limits;
    if (timeoutMs <= 0) {
      return new Failure("timeout", "was not called: no time was left", "check the functions that run before it");
    }
    if (reachability.isUnreachable()) return KNOWN_UNREACHABLE;
    if (calls < callsPerFunction && bytes + size <= bytesPerFunction) return undefined;
    const limit = calls < callsPerFunction ? inMebibytes(bytesPerFunction) : `${callsPerFunction} calls`;
    const what = `was not called: it is at the limit of ${limit} in flight`;
    return new Failure("proxy-limit", what, "check why it is slow, or add replicas");
  }

  #endpointAt(url: string): Endpoint {
    let endpoint = this.#endpoints.get(url);
    if (endpoint === undefined) {
      const { origin, pathname, search } = new URL(url);
      const health = { origin, path: healthPath(url), method: "GET" };
      const reachability = new Reachability(
        () => new Promise((resolve) => new Exchange(this.#transport, health, PROBE_TIMEOUT_MS, resolve)),
      );
      endpoint = { origin, path: pathname + search, calls: 0, bytes: 0, reachability };
      this.#endpoints.set(url, endpoint);
    }
    return endpoint;
  }
}
