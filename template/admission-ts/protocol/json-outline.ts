import { InputError } from "./input-error.ts";
import type { Json } from "./json.ts";
import { MAX_DEPTH, MAX_INTEGER_DIGITS, MAX_MAPS_AND_LISTS, MAX_OUTERMOST_ITEMS, MAX_REVIEW_BYTES } from "./limits.ts";

/** What one pass over JSON text finds without building a value. It does not prove the text valid. */
export interface Outline {
  /** Offsets of the outermost brackets, and of each comma and colon directly between them. */
  cuts: number[];
  /** Where integers start that may be too long for a double. */
  longIntegers: number[];
}

const QUOTE = 0x22;
const COMMA = 0x2c;
const MINUS = 0x2d;
const ZERO = 0x30;
const NINE = 0x39;
const COLON = 0x3a;
const OPEN_LIST = 0x5b;
const BACKSLASH = 0x5c;
const CLOSE_LIST = 0x5d;
const OPEN_MAP = 0x7b;
const CLOSE_MAP = 0x7d;

/** 2^53 has sixteen digits. */
const LONG_INTEGER_DIGITS = 16;

export function outlineOf(bytes: Buffer): Outline {
  const outline: Outline = { cuts: [], longIntegers: [] };
  const length = bytes.length;
  const maxOpened = MAX_MAPS_AND_LISTS * Math.ceil(length / MAX_REVIEW_BYTES);
  let opened = 0;
  let depth = 0;
  for (let at = 0; at < length; at++) {
    const byte = bytes[at] ?? 0;
    if (byte === QUOTE) {
      for (at++; at < length; at++) {
        const inner = bytes[at];
        if (inner === QUOTE) break;
        if (inner === BACKSLASH) at++;
      }
    } else if (byte === COMMA || byte === COLON) {
      if (depth === 1) cut(outline, at);
    } else if (byte === OPEN_MAP || byte === OPEN_LIST) {
      if (++depth === 1) cut(outline, at);
      if (++opened > maxOpened) throw new InputError(`holds more maps and lists than the limit of ${maxOpened}`);
      if (depth > MAX_DEPTH) throw new InputError(`nested deeper than the limit of ${MAX_DEPTH} levels at byte ${at}`);
    } else if (byte === CLOSE_MAP || byte === CLOSE_LIST) {
      if (depth-- === 1) cut(outline, at);
    } else if (byte === MINUS || (byte >= ZERO && byte <= NINE)) {
      at = passNumber(bytes, at, outline) - 1;
    }
  }
  return outline;
}

function cut({ cuts }: Outline, at: number): void {
  if (cuts.push(at) > MAX_OUTERMOST_ITEMS + 1) {
    throw new InputError(`holds more items at one level than the limit of ${MAX_OUTERMOST_ITEMS}`);
  }
}

export function endOfNumber(bytes: Buffer, start: number): number {
  let end = start + 1;
  while (isInNumber(bytes[end] ?? 0)) end++;
  return end;
}

function passNumber(bytes: Buffer, start: number, outline: Outline): number {
  const end = endOfNumber(bytes, start);
  if (end - start >= LONG_INTEGER_DIGITS && /^-?\d+$/.test(bytes.toString("latin1", start, end))) {
    if (end - start > MAX_INTEGER_DIGITS) {
      throw new InputError(`the integer at byte ${start} is longer than the limit of ${MAX_INTEGER_DIGITS} digits`);
    }
    outline.longIntegers.push(start);
  }
  return end;
}

function isInNumber(byte: number): boolean {
  return (byte >= ZERO && byte <= NINE) || "+-.eE".includes(String.fromCharCode(byte));
}

/** The text of each item of a list, unparsed, so that a huge list can be read an item at a time. */
export function itemsOf(bytes: Buffer): Buffer[] {
  const { cuts } = outlineOf(bytes);
  return piecesOf(bytes, cuts, "a list", OPEN_LIST, CLOSE_LIST, () => COMMA);
}

/** The text of each member of a map, unparsed and by key. As in `JSON.parse`, the last of two equal keys counts. */
export function membersOf(bytes: Buffer, { cuts }: Outline = outlineOf(bytes)): Map<string, Buffer> {
  const pieces = piecesOf(bytes, cuts, "a map", OPEN_MAP, CLOSE_MAP, (index) => (index % 2 === 1 ? COLON : COMMA));
  const members = new Map<string, Buffer>();
  for (let index = 0; index < pieces.length; index += 2) {
    const key = parseText(String(pieces[index]));
    const value = pieces[index + 1];
    if (typeof key !== "string" || value === undefined) throw new InputError("not valid JSON: expected a map");
    members.set(key, value);
  }
  return members;
}

function piecesOf(
  bytes: Buffer,
  cuts: number[],
  expected: string,
  open: number,
  close: number,
  separator: (index: number) => number,
): Buffer[] {
  const last = cuts.length - 1;
  const wellCut =
    last > 0 &&
    cuts.every((cut, index) => bytes[cut] === (index === 0 ? open : index === last ? close : separator(index))) &&
    isBlank(bytes, 0, cuts[0] ?? 0) &&
    isBlank(bytes, (cuts[last] ?? 0) + 1, bytes.length);
  if (!wellCut) throw new InputError(`not valid JSON: expected ${expected}`);
  if (last === 1 && isBlank(bytes, (cuts[0] ?? 0) + 1, cuts[1] ?? 0)) return [];
  return cuts.slice(1).map((end, index) => bytes.subarray((cuts[index] ?? 0) + 1, end));
}

function isBlank(bytes: Buffer, start: number, end: number): boolean {
  for (let at = start; at < end; at++) {
    if (!" \n\r\t".includes(String.fromCharCode(bytes[at] ?? 0))) return false;
  }
  return true;
}

/** `JSON.parse`, whose own errors quote the text around the fault. That text may be a Secret's, so ours do not. */
export function parseText(text: string): Json {
  try {
    return JSON.parse(text);
  } catch (error) {
    if (text.trim() === "") throw new InputError("found nothing, expected JSON");
    const place = /in JSON at position (\d+)(?: \(line \d+ column \d+\))?$/.exec(String(error))?.[1];
    throw new InputError(place === undefined ? "not valid JSON" : `not valid JSON at character ${place}`);
  }
}
