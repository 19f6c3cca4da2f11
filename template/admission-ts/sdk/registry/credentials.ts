// Reads image pull Secrets, and chooses among their entries as the kubelet does.
import * as z from "zod";
import { InputError } from "../../protocol/errors.ts";
import { describeValue } from "../../protocol/text.ts";
import { matchesAny } from "../../protocol/wildcard.ts";
import { type Image, isImageFrom } from "../pods/images.ts";
import { tryParse } from "./documents.ts";

export interface RegistryCredential {
  /** A key of a Docker config file, such as `ghcr.io`, `*.example.com` or `ghcr.io/acme`. */
  registry: string;
  username: string;
  password: string;
}

interface PullSecret {
  metadata?: { name?: string };
  data?: Record<string, string>;
}

/**
 * The credentials in a Secret of the type `kubernetes.io/dockerconfigjson`, or of the older `kubernetes.io/dockercfg`.
 *
 * @example
 * const client = new RegistryClient(image, { credentials: credentialsIn(secret) });
 */
export function credentialsIn({ metadata, data = {} }: PullSecret): RegistryCredential[] {
  const text = z.string().default("");
  const auths = z.record(z.string(), z.object({ auth: text, username: text, password: text }));
  const decoded = (key: string) => Buffer.from(data[key] ?? "", "base64");
  const entries =
    tryParse(z.object({ auths }), decoded(".dockerconfigjson"))?.auths ?? tryParse(auths, decoded(".dockercfg"));
  if (!entries) {
    const expected = 'expected the key .dockerconfigjson with "auths", as kubectl create secret docker-registry writes';
    throw new InputError(`the Secret ${describeValue(metadata?.name)} has no registry credentials: ${expected}`);
  }
  return Object.entries(entries).flatMap(([registry, { auth, ...given }]) => {
    const [username = "", ...rest] = Buffer.from(auth, "base64").toString().split(":");
    const credential = auth ? { username, password: rest.join(":") } : given;
    return credential.username || credential.password ? { registry, ...credential } : [];
  });
}

/** Those that are for this image, with the longest key first. */
export function credentialsFor(image: Image, credentials: readonly RegistryCredential[]): RegistryCredential[] {
  return credentials
    .filter(({ registry }) => isKeyFor(image, registry))
    .sort((left, right) => right.registry.length - left.registry.length);
}

function isKeyFor(image: Image, key: string): boolean {
  const [host = "", ...steps] = key.replace(/^https?:\/\//, "").split("/");
  // `docker login` writes Docker Hub as https://index.docker.io/v1/.
  const path = (/^v[12]$/.test(steps[0] ?? "") ? steps.slice(1) : steps).filter(Boolean);
  const partsOf = (registry: string) => registry.split(/(?=[.:])/);
  const wanted = partsOf(host.toLowerCase().replace(/^(index|registry-1)\.docker\.io$/, "docker.io"));
  const found = partsOf(image.registry);
  // A star stands for a part of one label, so `*.example.com` is not for `a.b.example.com`.
  const isHost = wanted.length === found.length && wanted.every((part, at) => matchesAny([part], found[at] ?? ""));
  return isHost && isImageFrom(image, [image.registry, ...path].join("/"));
}
