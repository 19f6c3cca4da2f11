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

/** Finds the line of each item in a List. For any other path, returns the line on which its object starts. */
function lineFinder(piece: Buffer, valueLine: number): Document["lineOf"] {
  let itemLines: number[] | undefined;
  return ([key, index]) => {
    if (key !== "items" || typeof index !== "number") return valueLine;
    itemLines ??= linesOfItems(piece, valueLine);
    return itemLines[index] ?? valueLine;
  };
}

function linesOfItems(piece: Buffer, line: number): number[] {
  const items = membersOf(piece).get("items");
  let at = 0;
  return (items === undefined ? [] : itemsOf(items)).map((item) => {
    const start = item.byteOffset - piece.byteOffset;
    for (; at < start; at++) if (piece[at] === NEWLINE) line++;
    return line;
  });
}
