// From the paths that a user names to the text of each file.
import { isUtf8 } from "node:buffer";
import { createReadStream, readdirSync, readFileSync, statSync } from "node:fs";
import { extname, join } from "node:path";
import type { Readable } from "node:stream";
import { getSystemErrorMap } from "node:util";
import { InputError, messageOf } from "../../template/admission-ts/protocol/input-error.ts";
import { note } from "../terminal/output.ts";
import { formatPlace, placeIn } from "./document.ts";
import { inMebibytes, MAX_FILE_BYTES } from "./limits.ts";

export const STANDARD_INPUT = "-";

const EXTENSIONS = new Set([".yaml", ".yml", ".json"]);

export function nameOf(path: string): string {
  return path === STANDARD_INPUT ? "stdin" : path;
}

/** A file itself, or the YAML and JSON files at any depth of a folder, by name. Links to folders are not followed. */
export function filesAt(path: string): string[] {
  try {
    if (path === STANDARD_INPUT || !statSync(path).isDirectory()) return [path];
    return readdirSync(path, { withFileTypes: true })
      .sort((left, right) => (left.name < right.name ? -1 : 1))
      .filter((entry) => entry.isDirectory() || EXTENSIONS.has(extname(entry.name)))
      .flatMap((entry) => (entry.isDirectory() ? filesAt(join(path, entry.name)) : join(path, entry.name)));
  } catch (error) {
    throw fileFault(path, error);
  }
}

export async function readText(path: string): Promise<string> {
  try {
    return decode(await readBytes(path), nameOf(path));
  } catch (error) {
    throw fileFault(nameOf(path), error);
  }
}

/** The system's refusal as an InputError: "pod.yaml: no such file or directory". */
export function fileFault(file: string, error: unknown): InputError {
  if (error instanceof InputError) return error;
  const errno = error instanceof Error && "errno" in error ? Number(error.errno) : 0;
  return new InputError(`${file}: ${getSystemErrorMap().get(errno)?.[1] ?? messageOf(error)}`);
}

async function readBytes(path: string): Promise<Buffer> {
  if (path === STANDARD_INPUT) return readStream(process.stdin, nameOf(path));
  const stats = statSync(path);
  // A pipe, as from `<(helm template …)`, has no size to go by.
  if (!stats.isFile()) return readStream(createReadStream(path), path);
  checkSize(stats.size, path);
  return readFileSync(path);
}

async function readStream(stream: Readable, file: string): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of stream) {
    size += chunk.length;
    checkSize(size, file);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

function checkSize(size: number, file: string): void {
  if (size > MAX_FILE_BYTES) throw new InputError(`${file}: larger than the limit of ${inMebibytes(MAX_FILE_BYTES)}`);
}

/** UTF-8, or UTF-16 where a byte-order mark says so. The mark is dropped, and bad bytes become U+FFFD. */
function decode(bytes: Buffer, file: string): string {
  const mark = bytes.toString("hex", 0, 2);
  if (mark === "fffe") return new TextDecoder("utf-16le").decode(bytes);
  if (mark === "feff") return new TextDecoder("utf-16be").decode(bytes);
  const text = new TextDecoder().decode(bytes);
  if (!isUtf8(bytes)) {
    const place = formatPlace(placeIn(text, text.indexOf("\ufffd"), { file, line: 1 }));
    note(`${place}: warning: found bytes that are not UTF-8, which kubectl too reads as U+FFFD`);
  }
  return text;
}
