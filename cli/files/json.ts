import { InputError, messageOf } from "../../template/admission-ts/protocol/input-error.ts";
import { parseJson } from "../../template/admission-ts/protocol/json.ts";
import { itemsOf, membersOf, outlineOf } from "../../template/admission-ts/protocol/json-outline.ts";
import { type Document, faultAt, type Place, placeIn } from "./document.ts";
import { yamlDocuments } from "./yaml.ts";

const CLOSING_BRACKETS = [0x5d, 0x7d];
const NEWLINE = 0x0a;

/** JSON values, one after another. As in kubectl, the rest is YAML if the first or the second is not JSON. */
export function* jsonDocuments(text: string, file: string): Generator<Document> {
  const bytes = Buffer.from(text);
  let start = 0;
  let place = { file, line: 1 };
  for (const [index, end] of endsOfValues(bytes, place).entries()) {
    const piece = bytes.subarray(start, end);
    const pieceText = piece.toString();
    if (pieceText.trim() === "") return;
    const first = placeIn(pieceText, pieceText.search(/\S/), place);
    try {
      yield { value: parseJson(piece), ...first, lineOf: lineFinder(piece, place.line, first.line) };
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      const offset = /at character (\d+)/.exec(error.message)?.[1];
      const fault = faultAt(offset ? placeIn(pieceText, Number(offset), place) : first, "not valid JSON");
      if (index > 1) throw fault;
      const meantAsJson = offset !== undefined && /^\s*\{\s*"/.test(pieceText);
      yield* asYaml(bytes.toString("utf8", start), place, meantAsJson ? fault : undefined);
      return;
    }
    start = end;
    place = placeIn(pieceText, pieceText.length, place);
  }
}

function* asYaml(text: string, start: Place, jsonFault: InputError | undefined): Generator<Document> {
  try {
    for (const document of yamlDocuments(text, start)) {
      jsonFault = undefined;
      yield document;
    }
  } catch (yamlFault) {
    throw jsonFault ?? yamlFault;
  }
}

function endsOfValues(bytes: Buffer, start: Place): number[] {
  try {
    const closings = outlineOf(bytes).cuts.filter((cut) => CLOSING_BRACKETS.includes(bytes[cut] ?? 0));
    return [...closings.map((cut) => cut + 1), bytes.length];
  } catch (error) {
    const [where = "", offset] = / at byte (\d+)/.exec(messageOf(error)) ?? [];
    throw faultAt(placeIn(bytes.toString("latin1"), Number(offset), start), messageOf(error).replace(where, ""));
  }
}

/** Knows the lines of a List's items. Anything else is on the line where its object starts. */
function lineFinder(piece: Buffer, pieceLine: number, valueLine: number): Document["lineOf"] {
  let itemLines: number[] | undefined;
  return ([key, index]) => {
    if (key !== "items" || typeof index !== "number") return valueLine;
    itemLines ??= linesOfItems(piece, pieceLine);
    return itemLines[index] ?? valueLine;
  };
}

function linesOfItems(piece: Buffer, line: number): number[] {
  const items = membersOf(piece).get("items");
  let at = 0;
  return (items === undefined ? [] : itemsOf(items)).map((item) => {
    const start = item.byteOffset - piece.byteOffset + item.findIndex((byte) => byte > 0x20);
    for (; at < start; at++) if (piece[at] === NEWLINE) line++;
    return line;
  });
}
