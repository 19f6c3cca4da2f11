// A read-only OCI registry on loopback, which a test fills directly and can make misbehave.
import { createHash } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import { createServer as createTlsServer } from "node:https";
import type { AddressInfo } from "node:net";

export const OCI_MANIFEST = "application/vnd.oci.image.manifest.v1+json";
export const OCI_INDEX = "application/vnd.oci.image.index.v1+json";

export interface Descriptor {
  mediaType: string;
  digest: string;
  size: number;
  [more: string]: unknown;
}

/** Returns true if it has answered the request, or means to leave it hanging. */
export type Interceptor = (request: IncomingMessage, response: ServerResponse) => unknown;

export function digestOf(bytes: string | Buffer): string {
  return `sha256:${createHash("sha256").update(bytes).digest("hex")}`;
}

export type MockRegistry = Awaited<ReturnType<typeof startRegistry>>;

export async function startRegistry({ tls }: { tls?: { cert: string; key: string } } = {}) {
  const contents = new Map<string, { type: string; bytes: Buffer }>();
  const referrers = new Map<string, Descriptor[]>();
  const server = (tls ? createTlsServer(tls, serve) : createServer(serve)).listen(0, "127.0.0.1");
  await once(server, "listening");
  const host = `127.0.0.1:${(server.address() as AddressInfo).port}`;

  function serve(request: IncomingMessage, response: ServerResponse): void {
    const { method = "", url = "", headers } = request;
    registry.requests.push({ method, url, authorization: headers.authorization });
    if (registry.intercept?.(request, response)) return;
    const path = url.replace(/\?.*/, "");
    if (registry.hasReferrersApi && path.includes("/referrers/")) {
      return void response.end(JSON.stringify({ schemaVersion: 2, manifests: referrers.get(path) ?? [] }));
    }
    const content = contents.get(path);
    // Like the real one, it hides a manifest from a client that does not accept its type.
    const isAccepted = content && (path.includes("/blobs/") || headers.accept?.includes(content.type));
    if (!isAccepted) return void response.writeHead(404).end();
    response.writeHead(200, { "content-type": content.type, "docker-content-digest": digestOf(content.bytes) });
    response.end(content.bytes);
  }

  function store(path: string, mediaType: string, content: object | string | Buffer, tag?: string): Descriptor {
    const isText = typeof content === "string" || Buffer.isBuffer(content);
    const bytes = Buffer.from(isText ? content : JSON.stringify(content));
    const digest = digestOf(bytes);
    for (const name of [digest, tag ?? digest]) contents.set(`/v2/${path}/${name}`, { type: mediaType, bytes });
    return { mediaType, digest, size: bytes.length };
  }

  const registry = {
    host,
    url: `${tls ? "https" : "http"}://${host}`,
    requests: [] as { method: string; url: string; authorization?: string }[],
    intercept: undefined as Interceptor | undefined,
    hasReferrersApi: false,

    putBlob: (name: string, content: object | string | Buffer, type = "application/octet-stream") =>
      store(`${name}/blobs`, type, content),
    putManifest: (name: string, manifest: object, tag?: string, type = OCI_MANIFEST) =>
      store(`${name}/manifests`, type, { schemaVersion: 2, mediaType: type, ...manifest }, tag),

    /** Each image gets a digest of its own. */
    putImage(name: string, tag?: string, { labels = {}, type = OCI_MANIFEST } = {}): Descriptor {
      const config = registry.putBlob(name, { config: { Labels: labels }, serial: contents.size });
      return registry.putManifest(name, { config, layers: [] }, tag, type);
    },

    /** Lists a referrer in both ways. Only the one that `hasReferrersApi` chooses is served. */
    putReferrer(name: string, digest: string, entry: Descriptor): void {
      const path = `/v2/${name}/referrers/${digest}`;
      const manifests = [...(referrers.get(path) ?? []), entry];
      referrers.set(path, manifests);
      if (!registry.hasReferrersApi) registry.putManifest(name, { manifests }, digest.replace(":", "-"), OCI_INDEX);
    },

    /** Forgets the requests so far, and behaves well again. */
    reset(): void {
      Object.assign(registry, { requests: [], intercept: undefined, hasReferrersApi: false });
    },
    async stop(): Promise<void> {
      server.closeAllConnections();
      await new Promise((resolve) => server.close(resolve));
    },
  };
  return registry;
}

/** Answers 401 with this challenge, unless the request has this Authorization header. */
export function requireHeader(authorization: string, challenge: string): Interceptor {
  return (request, response) =>
    request.headers.authorization !== authorization && response.writeHead(401, { "www-authenticate": challenge }).end();
}

export function basic(username: string, password: string): string {
  return `Basic ${Buffer.from(`${username}:${password}`).toString("base64")}`;
}
