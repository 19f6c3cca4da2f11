// Calls to the API server, as plain JSON. client-node would add 70 MiB to each process, drop the fields that it does
// not know, and wait for ever.
import type { IncomingMessage } from "node:http";
import { buffer } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { gunzipSync } from "node:zlib";
import * as z from "zod";
import { InputError, messageOf } from "../protocol/errors.ts";
import { parseJson, stringifyJson } from "../protocol/json.ts";
import { parseInput } from "../protocol/parse-input.ts";
import { shorten } from "../protocol/text.ts";
import type { Connection, Credentials } from "./connection.ts";
import { type HttpRequest, Transport } from "./transport.ts";

const TIMEOUT_MS = 5000;
const MAX_RETRIES = 10;
const HEADERS = { Accept: "application/json", "Content-Type": "application/json", "User-Agent": "faas-admit" };

/** The name under which the API server records the proxy's writes. */
export const FIELD_MANAGER = "faas-admit";

export class NoAnswer extends InputError {}

export class ApiError extends InputError {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

export function hasStatus(error: unknown, ...statuses: number[]): boolean {
  return error instanceof ApiError && statuses.includes(error.status);
}

export const metadataSchema = z.object({
  name: z.string(),
  resourceVersion: z.string(),
  labels: z.record(z.string(), z.string()).default({}),
});
const storedSchema = z.object({ metadata: metadataSchema });
type Stored = z.output<typeof storedSchema>;

type Method = "GET" | "POST" | "PUT" | "PATCH" | "DELETE";

export interface Answer {
  status: number;
  text: string;
  /** With names in lower case. */
  headers: Record<string, string | undefined>;
}

export class ClusterClient {
  readonly #connection: Connection;
  readonly #timeoutMs: number;
  readonly #transport: Transport;

  /** `timeoutMs` is for one call with all of its retries. */
  constructor(connection: Connection, timeoutMs = TIMEOUT_MS) {
    this.#connection = connection;
    this.#timeoutMs = timeoutMs;
    this.#transport = new Transport(connection);
  }

  /** The namespace of the Pod, or of the kubeconfig's context. */
  get namespace(): string | undefined {
    return this.#connection.namespace;
  }

  /** The kubeconfig's context, and its API server's URL. */
  get target(): Pick<Connection, "context" | "server"> {
    return this.#connection;
  }

  async get<Schema extends z.ZodType>(path: string, schema: Schema): Promise<z.output<Schema>> {
    return bodyOf(await this.send("GET", path), schema, `GET ${path}`);
  }

  /** Like `get`, but returns undefined if the object does not exist. */
  async find<Schema extends z.ZodType>(path: string, schema: Schema): Promise<z.output<Schema> | undefined> {
    const answer = await this.send("GET", path);
    return answer.status === 404 ? undefined : bodyOf(answer, schema, `GET ${path}`);
  }

  /** A server-side apply, which creates the object if needed. It takes over any field that it sets. */
  async apply<Schema extends z.ZodType>(path: string, object: object, schema: Schema): Promise<z.output<Schema>> {
    const query = new URLSearchParams({ fieldManager: FIELD_MANAGER, force: "true" });
    const answer = await this.send(
      "PATCH",
      `${path}?${query}`,
      { "Content-Type": "application/apply-patch+yaml" },
      object,
    );
    return bodyOf(answer, schema, `PATCH ${path}`);
  }

  async create<Schema extends z.ZodType>(path: string, object: object, schema: Schema): Promise<z.output<Schema>> {
    return bodyOf(await this.send("POST", path, {}, object), schema, `POST ${path}`);
  }

  /** A merge patch that fails with 409 if the object changed since it was `read`. Returns true if it changed anything. */
  async change(path: string, read: Stored, changes: object): Promise<boolean> {
    const { resourceVersion } = read.metadata;
    const headers = { "Content-Type": "application/merge-patch+json" };
    const patch = { ...changes, metadata: { resourceVersion } };
    const answer = await this.send("PATCH", `${path}?fieldManager=${FIELD_MANAGER}`, headers, patch);
    return bodyOf(answer, storedSchema, `PATCH ${path}`).metadata.resourceVersion !== resourceVersion;
  }

  /**
   * Returns the answer whatever its status. Throws a NoAnswer if there is none. Like kubectl, it tries again when the
   * API server asks for that with `Retry-After`.
   */
  async send(method: Method, path: string, headers = {}, body?: object): Promise<Answer> {
    // The clock starts afterwards, because an exec plugin may wait for the user to log in.
    const credentials = await this.#connection.credentials.current();
    const deadline = performance.now() + this.#timeoutMs;
    const signal = AbortSignal.timeout(this.#timeoutMs);
    const request = { method, path, headers: { ...HEADERS, ...headers }, body: body && stringifyJson(body), signal };
    try {
      for (let retries = 0; ; retries++) {
        const answer = await answerOf(await this.#open(request, credentials));
        const waitMs = retryDelayOf(answer);
        if (waitMs === undefined || retries === MAX_RETRIES || performance.now() + waitMs >= deadline) return answer;
        await sleep(waitMs);
      }
    } catch (error) {
      throw this.#noAnswer(signal.aborted ? `no answer in ${this.#timeoutMs / 1000} s` : messageOf(error));
    }
  }

  /** Starts a GET whose answer goes on, such as a watch, and returns its body. Only `signal` limits its time. */
  async stream(path: string, signal: AbortSignal): Promise<AsyncIterable<Buffer>> {
    const credentials = await this.#connection.credentials.current();
    const request = { method: "GET", path, headers: { ...HEADERS, "Accept-Encoding": "identity" }, signal };
    const response = await this.#open(request, credentials).catch((error: unknown) => {
      throw this.#noAnswer(messageOf(error));
    });
    if (response.statusCode === 200) return response;
    throw errorOf(await answerOf(response), `GET ${path.split("?")[0]}`);
  }

  /** Call it when a connection has failed, because the others are likely dead too. */
  dropIdleConnections(): void {
    this.#transport.dropIdleConnections();
  }

  close(): void {
    this.#transport.close();
  }

  async #open(request: HttpRequest, credentials: Credentials): Promise<IncomingMessage> {
    const response = await this.#transport.open(request, credentials).catch((error: unknown) => {
      // The server may have closed a kept connection just as we used it. Only a read is safe to repeat.
      const wasReset = error instanceof Error && "code" in error && error.code === "ECONNRESET";
      if (!wasReset || request.method !== "GET" || request.signal.aborted) throw error;
      this.#transport.dropIdleConnections();
      return this.#transport.open(request, credentials);
    });
    if (response.statusCode === 401) this.#connection.credentials.forget?.();
    return response;
  }

  #noAnswer(cause: string): NoAnswer {
    this.#transport.dropIdleConnections();
    return new NoAnswer(`cannot reach the API server: ${cause}`);
  }
}

async function answerOf(response: IncomingMessage): Promise<Answer> {
  const bytes = await buffer(response);
  const headers = Object.fromEntries(Object.entries(response.headers).map(([name, value]) => [name, String(value)]));
  const isPacked = headers["content-encoding"] === "gzip" && bytes.length > 0;
  return { status: response.statusCode ?? 0, text: (isPacked ? gunzipSync(bytes) : bytes).toString(), headers };
}

function retryDelayOf({ status, headers }: Answer): number | undefined {
  const seconds = headers["retry-after"] ?? "";
  return (status === 429 || status >= 500) && /^\d+$/.test(seconds) ? Number(seconds) * 1000 : undefined;
}

function errorOf(answer: Answer, call: string): ApiError {
  const { status, text } = answer;
  return new ApiError(status, `${call}: ${status} ${statusIn(answer)?.message ?? shorten(text.trim(), 200)}`);
}

/** Throws an ApiError that starts with `call`, unless the call succeeded. */
export function bodyOf<Schema extends z.ZodType>(answer: Answer, schema: Schema, call: string): z.output<Schema> {
  if (answer.status >= 300) throw errorOf(answer, call);
  return parseInput(schema, parseJson(answer.text), call);
}

const statusSchema = z.object({
  kind: z.literal("Status"),
  message: z.string(),
  reason: z.string().optional(),
  details: z
    .object({
      name: z.string().optional(),
      causes: z.array(z.object({ reason: z.string().optional(), message: z.string().optional() })).optional(),
    })
    .optional(),
  metadata: z.object({ continue: z.string().optional() }).optional(),
});

/** The Status object that the API server sends for a failure, if the answer is one. */
export function statusIn({ text }: Answer): z.output<typeof statusSchema> | undefined {
  try {
    return statusSchema.parse(JSON.parse(text));
  } catch {
    return undefined;
  }
}
