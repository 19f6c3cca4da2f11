// Calls to the API server, as plain JSON. client-node's typed clients would treble the proxy's size, drop the fields
// that they do not know, and wait for ever.
import { Agent } from "node:https";
import {
  createConfiguration,
  HttpMethod,
  KubeConfig,
  type RequestContext,
  ServerConfiguration,
} from "@kubernetes/client-node";
import * as z from "zod";
import { InputError, messageOf, parseInput, shorten } from "../../template/admission-ts/protocol/input-error.ts";

const TIMEOUT_MS = 5000;

export class ApiError extends Error {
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

/** `KUBECONFIG`, else the Pod's service account. Never the home folder's kubeconfig, which may be anyone's cluster. */
export function loadOwnKubeConfig(kubeconfig: string | undefined): KubeConfig {
  const config = new KubeConfig();
  if (!kubeconfig && !process.env.KUBERNETES_SERVICE_HOST) {
    throw new InputError("POD_NAMESPACE is set, but this is no Pod: set KUBECONFIG too, or unset POD_NAMESPACE");
  }
  try {
    if (kubeconfig) config.loadFromFile(kubeconfig);
    else config.loadFromCluster();
  } catch (error) {
    // The lines after the first quote the file, which holds credentials.
    throw new InputError(`KUBECONFIG: cannot read ${kubeconfig}: ${messageOf(error).split("\n")[0]}`);
  }
  if (!config.getCurrentCluster()) throw new InputError(`KUBECONFIG: ${kubeconfig} has no current cluster`);
  return config;
}

export class ClusterClient {
  readonly #config: KubeConfig;
  readonly #transport;
  #agent: Agent | undefined;

  constructor(config: KubeConfig) {
    this.#config = config;
    const baseServer = new ServerConfiguration(config.getCurrentCluster()?.server ?? "", {});
    this.#transport = createConfiguration({ baseServer });
  }

  async get<Schema extends z.ZodType>(path: string, schema: Schema): Promise<z.output<Schema>> {
    const { body } = await this.#send(HttpMethod.GET, path, {});
    return parseInput(schema, body, `GET ${path}`);
  }

  /** Gives nothing while the document still has the entity tag `etag`. */
  async getIfChanged(path: string, accept: string, etag = "") {
    const answer = await this.#send(HttpMethod.GET, path, { Accept: accept, "If-None-Match": etag });
    return answer.body === undefined ? undefined : answer;
  }

  async create<Schema extends z.ZodType>(path: string, object: object, schema: Schema): Promise<z.output<Schema>> {
    const { body } = await this.#send(HttpMethod.POST, path, { "Content-Type": "application/json" }, object);
    return parseInput(schema, body, `POST ${path}`);
  }

  /** A merge patch that fails with 409 if the object changed since it was `read`. Tells whether it changed anything. */
  async change(path: string, read: Stored, changes: object): Promise<boolean> {
    const { resourceVersion } = read.metadata;
    const headers = { "Content-Type": "application/merge-patch+json" };
    const patch = { ...changes, metadata: { resourceVersion } };
    const { body } = await this.#send(HttpMethod.PATCH, `${path}?fieldManager=faas-admit`, headers, patch);
    return parseInput(storedSchema, body, `PATCH ${path}`).metadata.resourceVersion !== resourceVersion;
  }

  close(): void {
    this.#agent?.destroy();
  }

  async #send(method: HttpMethod, path: string, headers: Record<string, string>, body?: object) {
    const request = this.#transport.baseServer.makeRequestContext(path, method);
    const allHeaders = { Accept: "application/json", "User-Agent": "faas-admit", ...headers };
    for (const [name, value] of Object.entries(allHeaders)) request.setHeaderParam(name, value);
    if (body) request.setBody(JSON.stringify(body));
    request.setSignal(AbortSignal.timeout(TIMEOUT_MS));
    await this.#config.applySecurityAuthentication(request);

    // client-node makes an agent, and so a TLS handshake, for each call. The first is kept until it fails.
    const fresh = request.getAgent();
    if (fresh instanceof Agent) request.setAgent((this.#agent ??= Object.assign(fresh, { keepAlive: true })));

    const { status, text, etag } = await this.#exchange(request).catch((error: unknown) => {
      this.#agent = undefined;
      const cause = request.getSignal()?.aborted ? `no answer in ${TIMEOUT_MS / 1000} s` : messageOf(error);
      throw new Error(`cannot reach the API server: ${cause}`);
    });
    if (status === 401) this.#agent = undefined;
    if (status === 304) return { body: undefined, etag };
    if (status >= 300) throw new ApiError(status, `${method} ${path}: ${status} ${reasonIn(text)}`);
    const parsed: unknown = JSON.parse(text);
    return { body: parsed, etag };
  }

  async #exchange(request: RequestContext) {
    const response = await this.#transport.httpApi.send(request).toPromise();
    return { status: response.httpStatusCode, text: await response.body.text(), etag: response.headers.etag };
  }
}

function reasonIn(text: string): string {
  try {
    return z.object({ message: z.string() }).parse(JSON.parse(text)).message;
  } catch {
    return shorten(text.trim(), 200);
  }
}
