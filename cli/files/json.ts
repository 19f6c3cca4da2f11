import { type InputError, itemsOf, JsonError, JsonScanner, membersOf, NOT_JSON, parseJson } from "#protocol";
import { type Document, errorAt, type Place, placeIn } from "./document.ts";
import { yamlDocuments } from "./yaml.ts";

const NEWLINE = 0x0a;

/**
 * Reads JSON values that follow one another. As in kubectl, if the first or second value is not JSON, the rest is read
 * as YAML.
 */
export function* jsonDocuments(text: string, file: string): Generator<Document> {
  const bytes = Buffer.from(text);
  const scanner = new JsonScanner(bytes);
  let start = 0;
  let place = { file, line: 1 };
  const placeAt = (offset: number) => {
    const before = bytes.toString("latin1", start, offset);
    return placeIn(before, before.length, place);
  };

  for (let index = 0; scanner.blanks(start) < bytes.length; index++) {
    const first = scanner.blanks(start);
    const end = endOfValue(scanner, first);
    if (end instanceof JsonError) {
      const problem = errorAt(placeAt(end.offset), end.problem);
      if (index > 1 || end.problem !== NOT_JSON) throw problem;
      const rest = bytes.toString("utf8", start);
      yield* asYaml(rest, place, /^\s*\{\s*"/.test(rest) ? problem : undefined);
      return;
    }
    const [piece, where] = [bytes.subarray(first, end), placeAt(first)];
    yield { value: parseJson(piece), ...where, lineOf: lineFinder(piece, where.line) };
    place = placeAt(end);
    start = end;
  }
}

function* asYaml(text: string, start: Place, jsonError: InputError | undefined): Generator<Document> {
  try {
    for (const document of yamlDocuments(text, start)) {
      jsonError = undefined;
      yield document;
    }
  } catch (yamlError) {
    throw jsonError ?? yamlError;
  }
}

function endOfValue(scanner: JsonScanner, start: number): number | JsonError {
  try {
    return scanner.value(start);
  } catch (error) {
    if (error instanceof JsonError) return error;
    throw error;
  }
}

/** The parts of each map and list on a path are found once, since every item of a List is asked for. */
function lineFinder(piece: Buffer, valueLine: number): Document["lineOf"] {
  const root: Part = { bytes: piece, line: valueLine };
  return (path) => {
    let part = root;
    for (const step of path) {
      part.children ??= childrenOf(part);
      const child = part.children.get(String(step));
      if (child === undefined) break;
      part = child;
    }
    return part.line;
  };
}

interface Part {
  bytes: Buffer;
  line: number;
  children?: Map<string, Part>;
}

function childrenOf({ bytes, line }: Part): Map<string, Part> {
  const opening = bytes.toString("latin1", 0, 1);
  if (opening !== "{" && opening !== "[") return new Map();
  const children = opening === "{" ? [...membersOf(bytes)] : Object.entries(itemsOf(bytes));
  // A key that appears twice has the first one's position in the map, and the last one's value.
  children.sort(([, left], [, right]) => left.byteOffset - right.byteOffset);
  let at = 0;
  return new Map(
    children.map(([key, child]) => {
      for (; at < child.byteOffset - bytes.byteOffset; at++) if (bytes[at] === NEWLINE) line++;
      return [key, { bytes: child, line }];
    }),
  );
}
