// A caller that costs next to nothing. A full HTTP client takes as much CPU as the proxy does, and on a small machine
// that would be measured too, as cold caches and lost turns. Every system here answers with a Content-Length.
import { connect, type SecureContext, type TLSSocket } from "node:tls";

export interface Reply {
  /** 0 if the connection failed. */
  status: number;
  text: string;
  milliseconds: number;
}

const PIECE_BYTES = 256 * 1024;

/** One kept-alive TLS connection, with one request on it at a time. */
export class Connection {
  readonly #socket: TLSSocket;
  #chunks: Buffer[] = [];
  #size = 0;
  #head: { status: number; start: number; end: number } | undefined;
  #onReply: (status: number, text: string) => void = () => {};
  #failure: string | undefined;

  constructor({ hostname, port }: URL, secureContext: SecureContext) {
    this.#socket = connect({ host: hostname, port: Number(port), secureContext }).setNoDelay();
    this.#socket.on("data", (chunk) => this.#take(chunk));
    this.#socket.on("error", ({ message }) => (this.#failure = message));
    this.#socket.on("close", () => this.#onReply(0, (this.#failure ??= "the connection was closed")));
  }

  /** `request` is a whole HTTP request, head and body. */
  send(request: Buffer): Promise<Reply> {
    const start = performance.now();
    return new Promise((resolve) => {
      this.#onReply = (status, text) => resolve({ status, text, milliseconds: performance.now() - start });
      if (this.#failure === undefined) this.#write(request);
      else this.#onReply(0, this.#failure);
    });
  }

  close(): void {
    this.#socket.destroy();
  }

  /** In pieces, since encrypting megabytes at once would stop this process's other callers, and their clocks. */
  #write(bytes: Buffer): void {
    if (bytes.length <= PIECE_BYTES) return void this.#socket.write(bytes);
    const goOn = (error?: Error | null) => error || this.#write(bytes.subarray(PIECE_BYTES));
    this.#socket.write(bytes.subarray(0, PIECE_BYTES), goOn);
  }

  #take(chunk: Buffer): void {
    this.#chunks.push(chunk);
    this.#size += chunk.length;
    const head = (this.#head ??= headOf(this.#received()));
    if (head === undefined || this.#size < head.end) return;
    const text = this.#received().toString("utf8", head.start);
    [this.#chunks, this.#size, this.#head] = [[], 0, undefined];
    this.#onReply(head.status, text);
  }

  #received(): Buffer {
    return this.#chunks.length === 1 && this.#chunks[0] ? this.#chunks[0] : Buffer.concat(this.#chunks);
  }
}

function headOf(bytes: Buffer) {
  const start = bytes.indexOf("\r\n\r\n") + 4;
  if (start < 4) return undefined;
  const head = bytes.toString("latin1", 0, start);
  const [, status, length] = /^HTTP\/1\.1 (\d+).*\ncontent-length: (\d+)/is.exec(head) ?? [];
  if (length === undefined) throw new Error(`expected an answer with a Content-Length: ${head}`);
  return { status: Number(status), start, end: start + Number(length) };
}
