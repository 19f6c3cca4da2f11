import { type Json, JsonScanner, OPEN_LIST, OPEN_MAP } from "#protocol";

/** The first three levels are the review, its request, and the request's fields, such as `object`. */
const LEVELS_KEPT = 3;

/** Below those levels, routing and logging need only an object's metadata and labels, and the user's groups. */
const KEYS_KEPT = ["metadata", "labels", "groups"];

export interface Envelope {
  /** The review, with all other maps and lists left empty. Integers above 2^53 are rounded. */
  review: Json;
  /** The complete, unchanged bytes of the review's `request`. */
  request: Buffer | undefined;
}

/**
 * Checks that the whole review is valid JSON, but parses only the parts that the proxy reads. Parsing the objects would
 * take most of the proxy's time and memory.
 */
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
