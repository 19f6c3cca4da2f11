// Calls to the API server, as plain JSON. client-node's typed clients would triple the proxy's size, drop the fields
// that they do not know, and wait for ever.
import { Agent } from "node:https";
import { createConfiguration, HttpMethod, type KubeConfig, ServerConfiguration } from "@kubernetes/client-node";
import * as z from "zod";
import { InputError, messageOf } from "../protocol/errors.ts";
import { parseJson } from "../protocol/json.ts";
import { parseInput } from "../protocol/parse-input.ts";
import { shorten } from "../protocol/text.ts";

const TIMEOUT_MS = 5000;
const HEADERS = { Accept: "application/json", "Content-Type": "application/json", "User-Agent": "faas-admit" };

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

export interface Answer {
  status: number;
  text: string;
  /** With names in lower case. */
  headers: Record<string, string | undefined>;
}

export class ClusterClient {
  readonly #config: KubeConfig;
  readonly #timeoutMs: number;
  readonly #transport;
  #agent: Agent | undefined;

  constructor(config: KubeConfig, timeoutMs = TIMEOUT_MS) {
    this.#config = config;
    this.#timeoutMs = timeoutMs;
    const baseServer = new ServerConfiguration(config.getCurrentCluster()?.server ?? "", {});
    this.#transport = createConfiguration({ baseServer });
  }

  async get<Schema extends z.ZodType>(path: string, schema: Schema): Promise<z.output<Schema>> {
    return bodyOf(await this.send("GET", path), schema, `GET ${path}`);
  }

  async create<Schema extends z.ZodType>(path: string, object: object, schema: Schema): Promise<z.output<Schema>> {
    return bodyOf(await this.send("POST", path, {}, object), schema, `POST ${path}`);
  }

  /** A merge patch that fails with 409 if the object changed since it was `read`. Returns true if it changed anything. */
  async change(path: string, read: Stored, changes: object): Promise<boolean> {
    const { resourceVersion } = read.metadata;
    const headers = { "Content-Type": "application/merge-patch+json" };
    const patch = { ...changes, metadata: { resourceVersion } };
    const answer = await this.send("PATCH", `${path}?fieldManager=faas-admit`, headers, patch);
    return bodyOf(answer, storedSchema, `PATCH ${path}`).metadata.resourceVersion !== resourceVersion;
  }

  /** Returns the answer whatever its status. Throws a NoAnswer if there is none. */
  async send(method: keyof typeof HttpMethod, path: string, headers = {}, body?: object): Promise<Answer> {
    const signal = AbortSignal.timeout(this.#timeoutMs);
    try {
      const request = this.#transport.baseServer.makeRequestContext(path, HttpMethod[method]);
      for (const [name, value] of Object.entries({ ...HEADERS, ...headers })) request.setHeaderParam(name, value);
      if (body) request.setBody(JSON.stringify(body));
      request.setSignal(signal);
      await this.#config.applySecurityAuthentication(request);

      // client-node makes an agent, and so a TLS handshake, for each call. The first is kept until it fails.
      const fresh = request.getAgent();
      if (fresh instanceof Agent) request.setAgent((this.#agent ??= Object.assign(fresh, { keepAlive: true })));

      const response = await this.#transport.httpApi.send(request).toPromise();
      if (response.httpStatusCode === 401) this.#agent = undefined;
      return { status: response.httpStatusCode, text: await response.body.text(), headers: response.headers };
    } catch (error) {
      this.#agent = undefined;
      const cause = signal.aborted ? `no answer in ${this.#timeoutMs / 1000} s` : messageOf(error);
      throw new NoAnswer(`cannot reach the API server: ${cause}`);
    }
  }

  close(): void {
    this.#agent?.destroy();
  }
}

/** Throws an ApiError that starts with `call`, unless the call succeeded. */
export function bodyOf<Schema extends z.ZodType>(answer: Answer, schema: Schema, call: string): z.output<Schema> {
  const { status, text } = answer;
  if (status >= 300)
    throw new ApiError(status, `${call}: ${status} ${statusIn(answer)?.message ?? shorten(text.trim(), 200)}`);
  return parseInput(schema, parseJson(text), call);
}

const statusSchema = z.object({
  kind: z.literal("Status"),
  message: z.string(),
  reason: z.string().optional(),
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
