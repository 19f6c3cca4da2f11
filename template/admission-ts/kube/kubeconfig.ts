// Turns one context of a kubeconfig into a connection.
import * as z from "zod";
import { InputError } from "../protocol/errors.ts";
import { describeValue } from "../protocol/text.ts";
import { type Connection, podConnection } from "./connection.ts";
import { type KubeConfig, parseEntry, readKubeConfig } from "./kubeconfig-file.ts";
import { credentialsOf, impersonationOf, pemOf } from "./kubeconfig-user.ts";
import { PROXY_PROTOCOLS } from "./tunnel.ts";

const text = z.string().nullish();
const contextSchema = z.object({ cluster: text, user: text, namespace: text });
const clusterSchema = z.object({
  server: z.string().min(1),
  "tls-server-name": text,
  "insecure-skip-tls-verify": z.boolean().nullish(),
  "certificate-authority": text,
  "certificate-authority-data": text,
  "proxy-url": text,
  "disable-compression": z.boolean().nullish(),
  extensions: z.array(z.object({ name: text, extension: z.unknown().optional() })).nullish(),
});

/** `KUBECONFIG`, else the Pod's service account. Never the home folder's kubeconfig, which may be anyone's cluster. */
export function loadOwnKubeConfig(kubeconfig: string | undefined): Connection {
  if (kubeconfig) return connectionOf(readKubeConfig(kubeconfig));
  if (process.env.KUBERNETES_SERVICE_HOST) return podConnection();
  throw new InputError(
    "POD_NAMESPACE is set, but the proxy is not running in a Pod: set KUBECONFIG too, or unset POD_NAMESPACE",
  );
}

export function connectionOf(config: KubeConfig, contextName = config.currentContext): Connection {
  const contextEntry = config.contexts.get(contextName);
  const context = contextEntry && parseEntry(contextSchema, contextEntry);
  const entry = context && config.clusters.get(context.cluster ?? "");
  if (!entry) {
    const found = contextName ? `the context ${describeValue(contextName)}` : "no current context";
    const known = [...config.contexts.keys()].join(", ") || "it has none";
    throw new InputError(`found ${found}, expected one of the kubeconfig's that has a cluster: ${known}`);
  }
  const cluster = parseEntry(clusterSchema, entry);
  const user = config.users.get(context.user ?? "") ?? { ...entry, value: {} };
  const ca = pemOf(
    entry,
    "certificate-authority",
    cluster["certificate-authority-data"],
    cluster["certificate-authority"],
  );
  if (ca !== undefined && !ca.includes("-----BEGIN CERTIFICATE-----")) {
    throw new InputError(`${entry.place}: certificate-authority: found no certificate, expected one in PEM`);
  }
  const skipsVerification = cluster["insecure-skip-tls-verify"] ?? false;
  if (ca && skipsVerification) {
    throw new InputError(`${entry.place}: found certificate-authority and insecure-skip-tls-verify, expected only one`);
  }
  const server = parseUrl(cluster.server, ["https:", "http:"], `${entry.place}: server`);

  const { extensions, "certificate-authority": _path, ...sharedFields } = cluster;
  const forPlugin = {
    ...sharedFields,
    "certificate-authority-data": ca && Buffer.from(ca).toString("base64"),
    config: extensions?.find(({ name }) => name === "client.authentication.k8s.io/exec")?.extension,
  };
  return {
    server,
    context: contextName,
    ca,
    skipsVerification,
    namespace: context.namespace || undefined,
    serverName: cluster["tls-server-name"] ?? undefined,
    proxy: cluster["proxy-url"] ? parseProxyUrl(cluster["proxy-url"], `${entry.place}: proxy-url`) : undefined,
    // Like kubectl, never send credentials in clear text.
    credentials: server.protocol === "https:" ? credentialsOf(user, forPlugin) : { current: () => ({}) },
    headers: { ...impersonationOf(user), ...(!cluster["disable-compression"] && { "Accept-Encoding": "gzip" }) },
  };
}

export function parseProxyUrl(address: string, place: string): URL {
  return parseUrl(address, PROXY_PROTOCOLS, place);
}

/** An address with no scheme is plain HTTP, as for kubectl. The error does not quote it: it may hold a password. */
function parseUrl(address: string, protocols: string[], place: string): URL {
  const full = address.includes("://") ? address : `http://${address}`;
  const url = URL.canParse(full) ? new URL(full) : undefined;
  if (url && protocols.includes(url.protocol)) return url;
  throw new InputError(
    `${place}: expected a URL that starts with ${protocols.map((name) => `${name}//`).join(" or ")}`,
  );
}
