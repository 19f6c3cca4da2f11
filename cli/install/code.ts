// Ships a program in ConfigMaps, for a stock Node.js image to run.

import { createHash } from "node:crypto";
import { brotliCompressSync, constants } from "node:zlib";
import type { V1ConfigMap } from "@kubernetes/client-node";
import { NAME } from "#controller";
import { YOUNG_HEAP_FLAG } from "#protocol";
import { LABELS, type Manifest, objectHead } from "./metadata.ts";

/** Marks the ConfigMaps that are named by their content. `install` deletes those that no revision uses. */
export const CONTENT_LABEL = `${NAME}/content`;

/**
 * A ConfigMap can hold 1 MiB. But a client-side apply copies the object, in base64, into an annotation of at most
 * 256 KiB. With parts of this size, every way of applying works.
 */
const PART_BYTES = 180 * 1024;

/** Brotli gives the same bytes on every processor, which Node's gzip does not. A higher quality takes seconds. */
export function compress(program: string): Buffer {
  return brotliCompressSync(program, { params: { [constants.BROTLI_PARAM_QUALITY]: 6 } });
}

/** Joins the parts in a folder, unpacks them into a file, and runs it. */
const LOADER = `import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { brotliDecompressSync } from "node:zlib";
const [folder, file] = process.argv.slice(1);
const names = readdirSync(folder).filter((name) => name.endsWith(".br")).sort();
const parts = names.map((name) => readFileSync(folder + "/" + name));
writeFileSync(file, brotliDecompressSync(Buffer.concat(parts)));
await import(file);
`;

export function commandFor(codeFolder: string, file: string): string[] {
  return ["node", YOUNG_HEAP_FLAG, "--input-type=module", "--eval", LOADER, codeFolder, file];
}

export function codeConfigMaps(role: string, compressed: Buffer, namespace: string): Manifest<V1ConfigMap>[] {
  return Array.from({ length: Math.ceil(compressed.length / PART_BYTES) }, (_, index) => {
    const part = compressed.subarray(index * PART_BYTES, (index + 1) * PART_BYTES);
    const key = `part-${String(index).padStart(3, "0")}.br`;
    return contentConfigMap(role, { binaryData: { [key]: part.toString("base64") } }, namespace);
  });
}

/** The name changes with the content. So a change rolls the Pods, and an older revision still finds its own files. */
export function contentConfigMap(
  role: string,
  content: Pick<V1ConfigMap, "data" | "binaryData">,
  namespace: string,
): Manifest<V1ConfigMap> {
  const hash = createHash("sha256").update(JSON.stringify(content)).digest("hex").slice(0, 16);
  const metadata = {
    labels: { ...LABELS, [CONTENT_LABEL]: role },
    // The old Pods must be able to restart until the new ones are ready. Argo CD can wait for that, and Flux cannot.
    annotations: {
      "argocd.argoproj.io/sync-options": "PruneLast=true",
      "kustomize.toolkit.fluxcd.io/prune": "disabled",
    },
  };
  return {
    ...objectHead("v1", "ConfigMap", `${NAME}-${role}-${hash}`, namespace, metadata),
    immutable: true,
    ...content,
  };
}
