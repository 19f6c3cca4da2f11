// Ships the trusted roots that verify-images' routes name as files, and points the routes at the mounted copies.
import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { posix } from "node:path";
import type { V1ConfigMap } from "@kubernetes/client-node";
import { NAME } from "#controller";
import type { RoutesFile } from "#engine";
import { InputError, parseJson, stringifyJson, valueAt } from "#protocol";
import { readText } from "../files/sources.ts";
import { trustedRootsIn, withTrustedRoots } from "../local/trusted-roots.ts";
import { contentConfigMap } from "./code.ts";
import type { Manifest } from "./metadata.ts";

export const TRUSTED_ROOTS_FOLDER = `/etc/${NAME}/trusted-roots`;

export interface TrustedRoot {
  /** Of its ConfigMap. Its file has this name too, so that a later `install` finds the ConfigMap from the route. */
  name: string;
  /** Absent if an earlier `install` has created it. */
  configMap?: Manifest<V1ConfigMap>;
}

export async function shipTrustedRoots<File extends RoutesFile>(file: File, namespace: string) {
  const roots = new Map<string, TrustedRoot>();
  for (const path of trustedRootsIn(file)) roots.set(path, await rootAt(path, file, namespace));
  const { text } = withTrustedRoots(file, (path) => `${TRUSTED_ROOTS_FOLDER}/${roots.get(path)?.name}`);
  const trustedRoots = [...new Map([...roots.values()].map((root) => [root.name, root])).values()];
  return { routes: { ...file, text }, trustedRoots };
}

async function rootAt(path: string, file: RoutesFile, namespace: string): Promise<TrustedRoot> {
  if (posix.dirname(path) === TRUSTED_ROOTS_FOLDER) return { name: posix.basename(path) };
  const place = `${file.path}: params.trustedRoot`;
  if (!existsSync(path)) throw new InputError(`${place}: found ${path}, expected a file on this machine`);
  const text = rootIn(await readText(path));
  // A wrong path must not put a key or a kubeconfig into a ConfigMap.
  if (!text)
    throw new InputError(`${place}: found ${path}, expected Sigstore's trusted root, with certificateAuthorities`);
  const name = `${NAME}-trusted-root-${createHash("sha256").update(text).digest("hex").slice(0, 16)}`;
  const configMap = contentConfigMap("trusted-root", { data: { [name]: text } }, namespace);
  return { name, configMap: { ...configMap, metadata: { ...configMap.metadata, name } } };
}

function rootIn(text: string): string | undefined {
  try {
    const root = parseJson(text);
    return Array.isArray(valueAt(root, "certificateAuthorities")) ? stringifyJson(root) : undefined;
  } catch {
    return undefined;
  }
}
