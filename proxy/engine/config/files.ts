// Reads the files that settings name, and watches them for changes.
import { readFileSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { InputError, messageOf } from "#protocol";

export function readSettingFile(variable: string, path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    throw new InputError(`bad setting: ${variable}: expected a readable file at ${path} (${messageOf(error)})`);
  }
}

const ENCODINGS = "expected UTF-8, or UTF-16 with a byte-order mark";

function rejectBadBytes(place: string): void {
  throw new InputError(`${place}: found bytes that are not text, ${ENCODINGS}`);
}

/**
 * Decodes UTF-8, or UTF-16 with a byte-order mark, which PowerShell writes. The mark is dropped. `onBadBytes` is called
 * with the `file:line` of the first invalid bytes. If it does not throw, those bytes become U+FFFD.
 */
export function decodeText(bytes: Buffer, path: string, onBadBytes = rejectBadBytes): string {
  const mark = bytes.toString("hex", 0, 2);
  const encoding = mark === "fffe" ? "utf-16le" : mark === "feff" ? "utf-16be" : "utf-8";
  const text = new TextDecoder(encoding).decode(bytes);
  const placeOf = (character: string) => `${path}:${text.slice(0, text.indexOf(character)).split("\n").length}`;
  if (text.includes("\0")) throw new InputError(`${placeOf("\0")}: found the character U+0000, ${ENCODINGS}`);
  // A valid file can contain a real U+FFFD, so check the encoding too.
  if (text.includes("\ufffd") && !isWellEncoded(bytes, encoding)) onBadBytes(placeOf("\ufffd"));
  return text;
}

function isWellEncoded(bytes: Buffer, encoding: string): boolean {
  try {
    new TextDecoder(encoding, { fatal: true }).decode(bytes);
    return true;
  } catch {
    return false;
  }
}

const POLL_MS = 250;

/**
 * Calls `onSettled` once soon after the start, and then whenever the files have changed and stayed the same for one
 * poll. It polls by path because `fs.watch` follows the inode, and the kubelet deletes that inode when it updates a
 * ConfigMap.
 */
export async function pollFiles(paths: string[], signal: AbortSignal, onSettled: () => void): Promise<void> {
  let previous: string | undefined;
  let settled: string | undefined;
  while (!signal.aborted) {
    const contents = await Promise.all(paths.map((path) => readFile(path, "latin1").catch(messageOf)));
    const seen = contents.join("\0");
    if (seen === previous && seen !== settled && !signal.aborted) {
      settled = seen;
      onSettled();
    }
    previous = seen;
    await sleep(POLL_MS, undefined, { ref: false });
  }
}
