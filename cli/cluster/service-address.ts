import { isIP } from "node:net";

export interface ServiceAddress {
  name: string;
  namespace: string;
}

/** The Service that a Pod of `ownNamespace` reaches at a URL, if it is one. */
export function serviceAt(url: string, ownNamespace: string): ServiceAddress | undefined {
  const { hostname, protocol } = new URL(url);
  if (hostname === "localhost" || hostname.startsWith("[") || isIP(hostname)) return undefined;
  const [name = "", namespace, suffix] = hostname.split(".");
  if (namespace === undefined) return { name, namespace: ownNamespace };
  // Two labels may as well be a public name, which plain HTTP makes unlikely.
  return suffix === "svc" || (suffix === undefined && protocol === "http:") ? { name, namespace } : undefined;
}
