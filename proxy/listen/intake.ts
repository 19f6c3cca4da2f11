import type { IncomingMessage } from "node:http";
import { Body, capacityFor } from "../body.ts";
import { Budget } from "../budget.ts";
import { inMebibytes, LARGE_BODY_BYTES, type Limits, RESERVE_FOR_SMALL_BODIES } from "../limits.ts";
import { discard } from "./discard.ts";
import { Refusal } from "./refusal.ts";

const HUNG_UP = new Refusal(400, "the sender hung up before the end of the body");

/** Reads bodies, within a limit on each and on all that are in flight. */
export class Intake {
  readonly requests: Budget;
  readonly bytes: Budget;
  readonly #limits: Limits;

  constructor(limits: Limits) {
    this.#limits = limits;
    this.requests = new Budget(limits.requests);
    this.bytes = new Budget(limits.requestBytes);
  }

  /** Gives the body to `use`, and counts it as in flight until that is done. */
  async withBody<Result>(
    request: IncomingMessage,
    timeoutMs: number,
    use: (body: Buffer) => Promise<Result>,
  ): Promise<Result | Refusal> {
    const refusal = this.#refusalOf(0, Number(request.headers["content-length"] ?? 0));
    if (refusal || !this.requests.take(1)) {
      discard(request);
      return refusal ?? overloaded(`${this.requests.limit} requests`);
    }
    let held = 0;
    try {
      const body = await this.#read(request, Math.min(timeoutMs, this.#limits.bodySeconds * 1000));
      if (body instanceof Refusal) {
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

  // Bytes are counted as they come. Were a declared length reserved, a few idle connections could hold all the room.
  #read(request: IncomingMessage, timeoutMs: number): Promise<Buffer | Refusal> {
    // It may have hung up while it waited, and would then send no event.
    if (request.destroyed) return Promise.resolve(HUNG_UP);
    return new Promise((resolve) => {
      let body: Body | undefined = new Body(capacityFor(request.headers["content-length"], this.#limits.bodyBytes));
      const finish = (refusal?: Refusal) => {
        if (body === undefined) return;
        clearTimeout(timer);
        if (refusal) this.bytes.give(body.size);
        resolve(refusal ?? body.bytes);
        body = undefined;
      };
      const timer = setTimeout(() => finish(tooSlow(timeoutMs)), timeoutMs);

      request.on("data", (chunk: Buffer) => {
        if (body === undefined) return;
        const refusal = this.#refusalOf(body.size, chunk.length);
        if (refusal) return finish(refusal);
        this.bytes.take(chunk.length);
        body.add(chunk);
      });
      request.on("end", finish);
      request.on("error", () => finish(HUNG_UP));
    });
  }

  /** Why a body that has `size` bytes so far may not have `more`. */
  #refusalOf(size: number, more: number): Refusal | undefined {
    const { bodyBytes } = this.#limits;
    if (size + more > bodyBytes) return new Refusal(413, `the body is past the limit of ${inMebibytes(bodyBytes)}`);
    const room = this.bytes.limit - (size + more > LARGE_BODY_BYTES ? RESERVE_FOR_SMALL_BODIES : 0);
    return this.bytes.used + more > room ? overloaded(`${inMebibytes(room)} of bodies`) : undefined;
  }
}

function tooSlow(timeoutMs: number): Refusal {
  return new Refusal(408, `the body did not arrive within the limit of ${Math.round(timeoutMs / 10) / 100} s`);
}

function overloaded(limit: string): Refusal {
  return new Refusal(503, `the proxy is at its limit of ${limit} in flight; try again, or add replicas`);
}
