// One request to a registry or its token service. The other side chooses redirects and sizes, so both are bounded.
import { RegistryError } from "./error.ts";

const MAX_REDIRECTS = 5;
/** The size that the OCI distribution specification asks registries to accept for a manifest. */
export const MAX_BYTES = 4_194_304;

/** Loopback, unspecified and link-local addresses, as `URL` spells them. Cloud metadata services are among them. */
const LOCAL_HOST = /^(?:(?:.*\.)?localhost\.?|(?:127|0|169\.254)(?:\.\d+)+|\[(?:::.*|fe[89ab].:.*|fd00:ec2:.*)\])$/;

export interface Connection {
  registry: URL;
  plainHttp: readonly string[];
  signal: AbortSignal;
}

export interface HttpRequest {
  method?: "GET" | "HEAD";
  accept?: string;
  /** It is sent only to the origin of the first URL. */
  authorization?: string;
  maxBytes?: number;
}

export interface HttpAnswer {
  /** Where the answer came from, after any redirects. */
  url: URL;
  status: number;
  headers: Headers;
  /** Empty unless the status is 200. */
  body: Buffer;
}

/** Throws if the server gives no answer, or says that it cannot answer now. */
export async function send(first: URL, request: HttpRequest, connection: Connection): Promise<HttpAnswer> {
  let url = first;
  for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
    const authorization = url.origin === first.origin ? request.authorization : undefined;
    const answer = await exchange(url, { ...request, authorization }, connection.signal);
    const { status, headers } = answer;
    if (status === 429) throw unavailable(url, "is rate-limiting requests (HTTP 429)");
    if (status === 408 || status >= 500) throw unavailable(url, `is not available (HTTP ${status})`);
    if (status < 300 || status >= 400) return answer;
    url = permittedUrl(headers.get("location"), url, "a redirect", connection);
  }
  throw unavailable(first, `redirected more than ${MAX_REDIRECTS} times`);
}

/** Checks an address that a server has named, so that a registry cannot point this function at its neighbours. */
export function permittedUrl(text: string | null | undefined, from: URL, what: string, connection: Connection): URL {
  if (!text || !URL.canParse(text, from.href)) throw unavailable(from, `named ${what} with no valid address`);
  const url = new URL(text, from);
  const { registry, plainHttp } = connection;
  const isListed = url.protocol === "http:" && plainHttp.includes(url.host);
  if (isListed || url.origin === registry.origin) return url;
  const named = `named ${what} at ${url.host.slice(0, 300)}`;
  if (url.protocol !== "https:") throw unavailable(from, `${named} without TLS, and plainHttp does not list that host`);
  if (LOCAL_HOST.test(url.hostname) && url.hostname !== registry.hostname) {
    throw unavailable(from, `${named}, which is a local address`);
  }
  return url;
}

export function unavailable({ host }: URL, problem: string): RegistryError {
  return new RegistryError("unavailable", `${host} ${problem}`);
}

async function exchange(url: URL, request: HttpRequest, signal: AbortSignal): Promise<HttpAnswer> {
  const { method = "GET", accept = "*/*", authorization, maxBytes = MAX_BYTES } = request;
  try {
    const sent = { accept, "user-agent": "faas-admit", ...(authorization && { authorization }) };
    const { status, headers, body } = await fetch(url, { method, headers: sent, redirect: "manual", signal });
    const chunks: Uint8Array[] = [];
    let size = 0;
    if (status !== 200) await body?.cancel();
    for await (const chunk of status === 200 && body ? body : []) {
      size += chunk.length;
      if (size > maxBytes) throw new RegistryError("invalid", `${url.host} sent more than ${maxBytes} bytes`);
      chunks.push(chunk);
    }
    return { url, status, headers, body: Buffer.concat(chunks) };
  } catch (error) {
    if (error instanceof RegistryError) throw error;
    throw unavailable(url, signal.aborted ? "did not answer in time" : `cannot be reached (${causeOf(error)})`);
  }
}

/** Only the code is used, because the text of an error may quote a URL or a header. */
function causeOf(error: unknown): string {
  const code: unknown = error instanceof Error ? Reflect.get(Object(error.cause), "code") : undefined;
  if (typeof code !== "string") return "the request failed";
  if (/WRONG_VERSION_NUMBER|PACKET_LENGTH_TOO_LONG/.test(code)) return "it does not use TLS; see plainHttp";
  return /SELF_SIGNED|UNABLE_TO_(GET|VERIFY)/.test(code) ? `${code}; give its CA in NODE_EXTRA_CA_CERTS` : code;
}
