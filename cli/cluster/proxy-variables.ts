// HTTPS_PROXY, HTTP_PROXY and NO_PROXY, with the meaning that kubectl gives them.
import { BlockList, isIP } from "node:net";
import { hostOf, parseProxyUrl, portOf } from "#kube";

const NEVER_PROXIED = ["127.0.0.0/8", "::1"];

export function proxyFromVariables(server: URL, env: NodeJS.ProcessEnv): URL | undefined {
  const name = server.protocol === "https:" ? "HTTPS_PROXY" : "HTTP_PROXY";
  const address = env[name] || env[name.toLowerCase()];
  if (!address || server.hostname === "localhost") return undefined;
  const exceptions = [...NEVER_PROXIED, ...(env.NO_PROXY || env.no_proxy || "").toLowerCase().split(",")];
  return exceptions.some((exception) => covers(exception.trim(), server)) ? undefined : parseProxyUrl(address, name);
}

/** An exception is `*`, a CIDR range, or an address or domain with an optional port. */
function covers(exception: string, server: URL): boolean {
  if (exception === "*") return true;
  const host = hostOf(server);
  const [, range, bits] = /^(.+)\/(\d+)$/.exec(exception) ?? [];
  if (range) return isInRange(host, range, Number(bits));

  const [, bracketed, plain, port] = /^(?:\[(.+)\]|([^:]+)):(\d+)$/.exec(exception) ?? [];
  if (port && Number(port) !== portOf(server)) return false;
  const name = bracketed ?? plain ?? exception;
  if (isIP(name)) return isInRange(host, name);
  if (name === "" || isIP(host)) return false;
  // A leading dot, or "*.", leaves out the domain itself.
  const domain = name.replace(/^\*\./, ".");
  return domain.startsWith(".") ? host.endsWith(domain) : host === domain || host.endsWith(`.${domain}`);
}

function isInRange(host: string, start: string, bits?: number): boolean {
  if (!isIP(host) || isIP(host) !== isIP(start)) return false;
  const [family, allBits] = isIP(host) === 4 ? (["ipv4", 32] as const) : (["ipv6", 128] as const);
  if (bits !== undefined && bits > allBits) return false;
  const range = new BlockList();
  range.addSubnet(start, bits ?? allBits, family);
  return range.check(host, family);
}
