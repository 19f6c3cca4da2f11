import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { buffer } from "node:stream/consumers";
import { gunzipSync } from "node:zlib";
import { extract } from "tar-stream";

/** Writes the files of a .tar.gz below `folder`. */
export async function unpack(archive: Buffer, folder: string): Promise<void> {
  const entries = extract();
  entries.end(gunzipSync(archive));
  for await (const entry of entries) {
    const content = await buffer(entry);
    if (entry.header.type !== "file") continue;
    const path = join(folder, entry.header.name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, content);
  }
}
