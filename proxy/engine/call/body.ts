import { LARGE_BODY_BYTES } from "../limits.ts";

/** Gathers the chunks of a body. Joining a large one at its end would hold it twice, until a full collection. */
export class Body {
  size = 0;
  readonly #capacity: number;
  #chunks: Buffer[] = [];
  #whole: Buffer | undefined;

  /** No more than `capacity` may be added. Room that is never written to takes no memory. */
  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  add(chunk: Buffer): void {
    if (this.#whole === undefined && this.size + chunk.length > LARGE_BODY_BYTES) {
      const whole = Buffer.allocUnsafeSlow(this.#capacity);
      this.bytes.copy(whole);
      this.#whole = whole;
      this.#chunks = [];
    }
    if (this.#whole) chunk.copy(this.#whole, this.size);
    else this.#chunks.push(chunk);
    this.size += chunk.length;
  }

  get bytes(): Buffer {
    if (this.#whole) return this.#whole.subarray(0, this.size);
    return this.#chunks.length === 1 && this.#chunks[0] ? this.#chunks[0] : Buffer.concat(this.#chunks, this.size);
  }
}

/** The room that a body needs: its declared length, which the HTTP parser holds it to, or else the limit. */
export function capacityFor(contentLength: unknown, limit: number): number {
  return Math.min(Number(contentLength) || limit, limit);
}
