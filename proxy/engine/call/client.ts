import { Agent } from "undici";
import { inMebibytes } from "#protocol";
import type { Limits } from "../limits.ts";
import { healthPath } from "../routes/address.ts";
import { Budget } from "./budget.ts";
import type { Caller } from "./caller.ts";
import { CircuitBreaker, KNOWN_UNREACHABLE, PROBE_TIMEOUT_MS } from "./circuit-breaker.ts";
import { CANCELLED, Exchange, type Transport } from "./exchange.ts";
import { CallFailure, NO_TIME_LEFT } from "./failure.ts";

/**
 * Less than the 5 s after which many servers close an idle connection. The Keep-Alive header cannot be trusted, because
 * the gateway passes on the function's header instead of its own.
 */
const IDLE_MS = 4000;

/** A connection through a Service stays with one pod, so new replicas get calls only when connections are renewed. */
const CONNECTION_LIFE_MS = 60_000;

const CONNECT_TIMEOUT_MS = 3000;

export interface FunctionCall {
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
  breaker: CircuitBreaker;
}

/**
 * Calls functions over keep-alive connections. Each function has its own limits, so a slow one cannot starve the
 * others.
 */
export class FunctionClient {
  readonly #limits: Limits;
  readonly #transport: Transport;
  readonly #endpoints = new Map<string, Endpoint>();

  constructor(limits: Limits) {
    // Each Exchange has its own timer for the headers and the body, so undici's timers are switched off.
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

  /** Resolves to the body of a 200 response, or to a CallFailure. It never rejects. */
  call({ url, headers, body, timeoutMs }: FunctionCall, caller: Caller): Promise<Buffer | CallFailure> {
    const endpoint = this.#endpointAt(url);
    const rejection = caller.hasHungUp ? CANCELLED : this.#rejection(endpoint, body.length, timeoutMs);
    if (rejection) return Promise.resolve(rejection);

    endpoint.calls++;
    endpoint.bytes += body.length;
    return new Promise((resolve) => {
      const request = { origin: endpoint.origin, path: endpoint.path, method: "POST", headers, body };
      const exchange = new Exchange(this.#transport, request, timeoutMs, (result) => {
        endpoint.calls--;
        endpoint.bytes -= body.length;
        endpoint.breaker.record(result);
        resolve(result);
      });
      caller.waitFor(exchange);
    });
  }

  async close(): Promise<void> {
    await Promise.all([this.#transport.keptAlive.destroy(), this.#transport.fresh.destroy()]);
  }

  #rejection({ calls, bytes, breaker }: Endpoint, size: number, timeoutMs: number): CallFailure | undefined {
    const { callsPerFunction, bytesPerFunction } = this.#limits;
    if (timeoutMs <= 0) return NO_TIME_LEFT;
    if (breaker.isUnreachable()) return KNOWN_UNREACHABLE;
    if (calls < callsPerFunction && bytes + size <= bytesPerFunction) return undefined;
    const limit = calls < callsPerFunction ? inMebibytes(bytesPerFunction) : `${callsPerFunction} calls`;
    const what = `was not called: it is at the limit of ${limit} in flight`;
    return new CallFailure("proxy-limit", what, "check why it is slow, or add replicas");
  }

  #endpointAt(url: string): Endpoint {
    let endpoint = this.#endpoints.get(url);
    if (endpoint === undefined) {
      const { origin, pathname, search } = new URL(url);
      const health = { origin, path: healthPath(url), method: "GET" };
      const breaker = new CircuitBreaker(
        () => new Promise((resolve) => new Exchange(this.#transport, health, PROBE_TIMEOUT_MS, resolve)),
      );
      endpoint = { origin, path: pathname + search, calls: 0, bytes: 0, breaker };
      this.#endpoints.set(url, endpoint);
    }
    return endpoint;
  }
}
