import { type Json, JsonScanner, OPEN_LIST, OPEN_MAP } from "#protocol";

/** The review, its request, and the request's own fields, such as `object`, are the first three levels. */
const LEVELS_KEPT = 3;

/** Below those, routing and logs read only an object's metadata and labels, and the user's groups. */
const KEYS_KEPT = ["metadata", "labels", "groups"];

export interface Envelope {
  /** With every other map and list left empty, and long integers rounded. */
  review: Json;
  /** The text of its request, whole. */
  request: Buffer | undefined;
}

/** Checks a whole review, and parses only what the proxy reads. The objects would take most of its time and memory. */
export function parseEnvelope(body: Buffer): Envelope {
  const scanner = new JsonScanner(body);
  let request: Buffer | undefined;
  let kept = "";
  let copied = 0;

  function visitMember(start: number, keyStart: number): number {
    const opening = body[start];
    if (opening !== OPEN_MAP && opening !== OPEN_LIST) return scanner.value(start);
    if (scanner.depth < LEVELS_KEPT || KEYS_KEPT.includes(scanner.keyAt(keyStart))) {
      const end = scanner.value(start, opening === OPEN_MAP ? visitMember : undefined);
      if (scanner.depth === 1 && scanner.keyAt(keyStart) === "request") request = body.subarray(start, end);
      return end;
    }
    const end = scanner.value(start);
    kept += body.toString("utf8", copied, start + 1);
    copied = end - 1;
    return end;
  }

  scanner.whole(body[scanner.blanks(0)] === OPEN_MAP ? visitMember : undefined);
  return { review: JSON.parse(kept + body.toString("utf8", copied)), request };
}
