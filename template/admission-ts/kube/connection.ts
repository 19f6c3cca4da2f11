// Where an API server is, and how to prove who we are to it.
import { readFileSync } from "node:fs";
import { isIPv6 } from "node:net";
import { join } from "node:path";
import { InputError, messageOf } from "../protocol/errors.ts";

export interface Credentials {
  /** The value of the Authorization header. */
  authorization?: string | undefined;
  cert?: string | undefined;
  key?: string | undefined;
}

export interface CredentialSource {
  /** Called for each request, because tokens are rotated. */
  current(): Credentials | Promise<Credentials>;
  /** Called when the API server has refused the credentials. */
  forget?(): void;
}

export interface Connection {
  /** May have a path, which goes in front of each request's. */
  server: URL;
  /** The name of the kubeconfig's context. A Pod's own connection has none. */
  context?: string;
  credentials: CredentialSource;
  /** In PEM. Without it, Node's own list of authorities is used. */
  ca?: string | undefined;
  /** The name to expect in the server's certificate, if it is not the URL's. */
  serverName?: string | undefined;
  skipsVerification?: boolean | undefined;
  proxy?: URL | undefined;
  namespace?: string | undefined;
  /** Sent with every request. */
  headers?: Record<string, string | string[]>;
}

export const SERVICE_ACCOUNT_FOLDER = "/var/run/secrets/kubernetes.io/serviceaccount";

/** `folder` holds `token`, `ca.crt` and `namespace`, as the kubelet mounts them. Each is read when it is needed. */
export function podConnection(folder = SERVICE_ACCOUNT_FOLDER): Connection {
  const { KUBERNETES_SERVICE_HOST: host = "", KUBERNETES_SERVICE_PORT: port = "443" } = process.env;
  const server = `https://${isIPv6(host) ? `[${host}]` : host}:${port}`;
  if (!URL.canParse(server)) {
    throw new InputError(`KUBERNETES_SERVICE_HOST and KUBERNETES_SERVICE_PORT: found ${server}, expected an address`);
  }
  const read = (name: string) => readCredentialFile(join(folder, name), "the Pod's service account");
  return {
    server: new URL(server),
    get ca() {
      return read("ca.crt");
    },
    get namespace() {
      return read("namespace").trim();
    },
    credentials: { current: () => ({ authorization: bearer(read("token")) }) },
  };
}

export function bearer(token: string): string {
  return `Bearer ${token.trim()}`;
}

export function readCredentialFile(path: string, what: string): string {
  try {
    return readFileSync(path, "utf8");
  } catch (error) {
    throw new InputError(`${what}: ${messageOf(error)}`);
  }
}

/** The URL's host as sockets take it: an IPv6 address has no brackets. */
export function hostOf(url: URL): string {
  return url.hostname.replace(/^\[|\]$/g, "");
}

export function portOf(url: URL): number {
  return Number(url.port) || ({ "https:": 443, "http:": 80 }[url.protocol] ?? 1080);
}

/** A kubeconfig whose token is in the file `token` beside it. */
export function tokenKubeconfig(cluster: object, namespace: string): object {
  return {
    clusters: [{ name: "own", cluster }],
    users: [{ name: "own", user: { tokenFile: "token" } }],
    contexts: [{ name: "own", context: { cluster: "own", user: "own", namespace } }],
    "current-context": "own",
  };
}
