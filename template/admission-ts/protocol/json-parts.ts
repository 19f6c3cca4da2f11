// Splits JSON text into items or members without parsing them, so that a huge value can be read one piece at a time.
import { InputError } from "./errors.ts";
import { OPEN_LIST, OPEN_MAP } from "./json-bytes.ts";
import { JsonScanner } from "./json-scanner.ts";

export function itemsOf(bytes: Buffer): Buffer[] {
  const scanner = new JsonScanner(bytes);
  if (bytes[scanner.blanks(0)] !== OPEN_LIST) throw new InputError("not valid JSON: expected a list");
  const items: Buffer[] = [];
  scanner.whole((start) => {
    const end = scanner.value(start);
    items.push(bytes.subarray(start, end));
    return end;
  });
  return items;
}

/** If a key appears twice, the last value is used, as in `JSON.parse`. */
export function membersOf(bytes: Buffer): Map<string, Buffer> {
  const scanner = new JsonScanner(bytes);
  if (bytes[scanner.blanks(0)] !== OPEN_MAP) throw new InputError("not valid JSON: expected a map");
  const members = new Map<string, Buffer>();
  scanner.whole((start, keyStart) => {
    const end = scanner.value(start);
    members.set(scanner.keyAt(keyStart), bytes.subarray(start, end));
    return end;
  });
  return members;
}
