import { LARGE_BODY_BYTES } from "../limits.ts";

/**
 * Collects the chunks of a body. A large body is copied into one buffer as it arrives, because joining the chunks at
 * the end would keep two copies in memory until a full garbage collection.
 */
export class Body {
  size = 0;
  readonly #capacity: number;
  #chunks: Buffer[] = [];
  #whole: Buffer | undefined;

  /** The caller must not add more than `capacity` bytes. Capacity that is never written to uses no memory. */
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

/** The capacity that a body needs: its Content-Length, which the HTTP parser enforces, or the limit if it has none. */
export function capacityFor(contentLength: unknown, limit: number): number {
  return Math.min(Number(contentLength) || limit, limit);
}
