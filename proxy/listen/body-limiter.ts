import type { IncomingMessage } from "node:http";
import { Body, Budget, capacityFor, LARGE_BODY_BYTES, type Limits, RESERVE_FOR_SMALL_BODIES } from "#engine";
import { inMebibytes } from "#protocol";
import { discard } from "./discard.ts";
import { StatusError } from "./status-error.ts";

const DISCONNECTED = new StatusError(400, "the client disconnected before it had sent the whole body");

/** Reads request bodies. Limits the size of each one, and the total of all bodies in flight. */
export class BodyLimiter {
  readonly requests: Budget;
  readonly bytes: Budget;
  readonly #limits: Limits;

  constructor(limits: Limits) {
    this.#limits = limits;
    this.requests = new Budget(limits.requests);
    this.bytes = new Budget(limits.requestBytes);
  }

  /** Passes the body to `use`, and counts it as in flight until `use` finishes. */
  async withBody<Result>(
    request: IncomingMessage,
    timeoutMs: number,
    use: (body: Buffer) => Promise<Result>,
  ): Promise<Result | StatusError> {
    const error = this.#statusErrorFor(0, Number(request.headers["content-length"] ?? 0));
    if (error || !this.requests.take(1)) {
      discard(request);
      return error ?? overloaded(`${this.requests.limit} requests`);
    }
    let held = 0;
    try {
      const body = await this.#read(request, Math.min(timeoutMs, this.#limits.bodySeconds * 1000));
      if (body instanceof StatusError) {
        discard(request);
        return body;
      }
      held = body.length;
      return await use(body);
    } finally {
      this.requests.give(1);
      this.bytes.give(held);
    }
  }

  // Bytes are counted as they arrive. If we reserved Content-Length in advance, a few idle connections could use the
  // whole limit.
  #read(request: IncomingMessage, timeoutMs: number): Promise<Buffer | StatusError> {
    // If the client has already disconnected, the request will emit no more events.
    if (request.destroyed) return Promise.resolve(DISCONNECTED);
    return new Promise((resolve) => {
      let body: Body | undefined = new Body(capacityFor(request.headers["content-length"], this.#limits.bodyBytes));
      const finish = (error?: StatusError) => {
        if (body === undefined) return;
        clearTimeout(timer);
        if (error) this.bytes.give(body.size);
        resolve(error ?? body.bytes);
        body = undefined;
      };
      const timer = setTimeout(() => finish(tooSlow(timeoutMs)), timeoutMs);

      request.on("data", (chunk: Buffer) => {
        if (body === undefined) return;
        const error = this.#statusErrorFor(body.size, chunk.length);
        if (error) return finish(error);
        this.bytes.take(chunk.length);
        body.add(chunk);
      });
      request.on("end", finish);
      request.on("error", () => finish(DISCONNECTED));
    });
  }

  /** The error to return if a body of `size` bytes cannot grow by `more`, or undefined if it can. */
  #statusErrorFor(size: number, more: number): StatusError | undefined {
    const { bodyBytes } = this.#limits;
    if (size + more > bodyBytes)
      return new StatusError(413, `the body is larger than the limit of ${inMebibytes(bodyBytes)}`);
    const room = this.bytes.limit - (size + more > LARGE_BODY_BYTES ? RESERVE_FOR_SMALL_BODIES : 0);
    return this.bytes.used + more > room ? overloaded(`${inMebibytes(room)} of bodies`) : undefined;
  }
}

function tooSlow(timeoutMs: number): StatusError {
  return new StatusError(408, `the body did not arrive within the limit of ${Math.round(timeoutMs / 10) / 100} s`);
}

function overloaded(limit: string): StatusError {
  return new StatusError(503, `the proxy is at its limit of ${limit} in flight; try again, or add replicas`);
}
