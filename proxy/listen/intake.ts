import type { IncomingMessage } from "node:http";
import { Budget } from "../budget.ts";
import { inMebibytes, LARGE_BODY_BYTES, type Limits, RESERVE_FOR_SMALL_BODIES } from "../limits.ts";
import { Refusal } from "./refusal.ts";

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
    if (Number(request.headers["content-length"]) > this.#limits.bodyBytes) return this.#tooLarge();
    if (!this.requests.take(1)) return overloaded(`${this.requests.limit} requests`);
    let held = 0;
    try {
      const body = await this.#read(request, Math.min(timeoutMs, this.#limits.bodySeconds * 1000));
      if (body instanceof Refusal) return body;
      held = body.length;
      return await use(body);
    } finally {
      this.requests.give(1);
      this.bytes.give(held);
    }
  }

  // Bytes are counted as they come. Were a declared length reserved, a few idle connections could hold all the room.
  #read(request: IncomingMessage, timeoutMs: number): Promise<Buffer | Refusal> {
    return new Promise((resolve) => {
      let chunks: Buffer[] | undefined = [];
      let size = 0;
      const finish = (result: Buffer | Refusal) => {
        if (chunks === undefined) return;
        chunks = undefined;
        clearTimeout(timer);
        if (result instanceof Refusal) this.bytes.give(size);
        resolve(result);
      };
      const timer = setTimeout(() => finish(tooSlow(timeoutMs)), timeoutMs);

      // After a refusal the rest is read and dropped: closing with unread data would reset the connection, answer and all.
      request.on("data", (chunk: Buffer) => {
        if (chunks === undefined) return;
        const refusal = this.#makeRoom(size, chunk.length);
        if (refusal) return finish(refusal);
        size += chunk.length;
        chunks.push(chunk);
      });
      request.on("end", () => chunks && finish(joined(chunks)));
      request.on("error", () => finish(new Refusal(400, "the sender hung up before the end of the body")));
    });
  }

  #makeRoom(size: number, more: number): Refusal | undefined {
    if (size + more > this.#limits.bodyBytes) return this.#tooLarge();
    const reserve = size + more > LARGE_BODY_BYTES ? RESERVE_FOR_SMALL_BODIES : 0;
    if (this.bytes.take(more, reserve)) return undefined;
    return overloaded(`${inMebibytes(this.bytes.limit - reserve)} of bodies`);
  }

  #tooLarge(): Refusal {
    return new Refusal(413, `the body is past the limit of ${inMebibytes(this.#limits.bodyBytes)}`);
  }
}

function joined(chunks: Buffer[]): Buffer {
  return chunks.length === 1 && chunks[0] ? chunks[0] : Buffer.concat(chunks);
}

function tooSlow(timeoutMs: number): Refusal {
  return new Refusal(408, `the body did not arrive within the limit of ${Math.round(timeoutMs / 10) / 100} s`);
}

function overloaded(limit: string): Refusal {
  return new Refusal(503, `the proxy is at its limit of ${limit} in flight; try again, or add replicas`);
}
