// Finds and reads the files that a user names on the command line.
import { createReadStream, type Dirent, readdirSync, readFileSync, statSync } from "node:fs";
import { extname, join } from "node:path";
import type { Readable } from "node:stream";
import { getSystemErrorMap } from "node:util";
import { decodeText } from "#engine";
import { InputError, inMebibytes, messageOf } from "#protocol";
import { MAX_FILE_BYTES } from "./limits.ts";

export const STANDARD_INPUT = "-";

const EXTENSIONS = new Set([".yaml", ".yml", ".json"]);

export function nameOf(path: string): string {
  return path === STANDARD_INPUT ? "stdin" : path;
}

/**
 * For a file, returns that file. For a folder, returns its YAML and JSON files at any depth, sorted by name. Symbolic
 * links to folders are not followed.
 */
export function filesAt(path: string): string[] {
  try {
    if (path === STANDARD_INPUT || !statSync(path).isDirectory()) return [path];
    return entriesOf(path)
      .filter((entry) => entry.isDirectory() || hasManifestExtension(entry.name))
      .flatMap((entry) => (entry.isDirectory() ? filesAt(join(path, entry.name)) : join(path, entry.name)));
  } catch (error) {
    throw fileError(path, error);
  }
}

/** False also for a path that cannot be examined. Reading it as a file then reports the cause. */
export function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false;
  }
}

export function entriesOf(folder: string): Dirent[] {
  return readdirSync(folder, { withFileTypes: true }).sort((left, right) => (left.name < right.name ? -1 : 1));
}

export function hasManifestExtension(path: string): boolean {
  return EXTENSIONS.has(extname(path).toLowerCase());
}

/** Invalid bytes are an error, unless `onBadBytes` is given to handle them. */
export async function readText(
  path: string,
  onBadBytes?: (place: string) => void,
  limit = MAX_FILE_BYTES,
): Promise<string> {
  try {
    return decodeText(await readBytes(path, limit), nameOf(path), onBadBytes);
  } catch (error) {
    throw fileError(nameOf(path), error);
  }
}

/** Turns a file system error into an InputError, such as "pod.yaml: no such file or directory". */
export function fileError(file: string, error: unknown): InputError {
  if (error instanceof InputError) return error;
  const errno = error instanceof Error && "errno" in error ? Number(error.errno) : 0;
  return new InputError(`${file}: ${getSystemErrorMap().get(errno)?.[1] ?? messageOf(error)}`);
}

async function readBytes(path: string, limit: number): Promise<Buffer> {
  if (path === STANDARD_INPUT) return readStream(process.stdin, nameOf(path), limit);
  const stats = statSync(path);
  // A pipe, such as `<(helm template …)`, has no size that can be checked in advance.
  if (!stats.isFile()) return readStream(createReadStream(path), path, limit);
  checkSize(stats.size, path, limit);
  return readFileSync(path);
}

async function readStream(stream: Readable, file: string, limit: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of stream) {
    size += chunk.length;
    checkSize(size, file, limit);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

function checkSize(size: number, file: string, limit: number): void {
  if (size > limit) throw new InputError(`${file}: larger than the limit of ${inMebibytes(limit)}`);
}
