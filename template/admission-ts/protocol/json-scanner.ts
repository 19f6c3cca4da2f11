import { InputError } from "./errors.ts";
import {
  BACKSLASH,
  CAPITAL_E,
  COLON,
  COMMA,
  MINUS,
  NINE,
  OPEN_LIST,
  OPEN_MAP,
  PLUS,
  POINT,
  QUOTE,
  SMALL_E,
  SPACE,
  TO_CLOSING,
  ZERO,
} from "./json-bytes.ts";
import { MAX_DEPTH, MAX_INTEGER_DIGITS, MAX_MAPS_AND_LISTS, MAX_OUTERMOST_ITEMS, MAX_REVIEW_BYTES } from "./limits.ts";

/**
 * Reports a byte offset. Unlike the errors of `JSON.parse`, it never quotes the text, which may be part of a Secret.
 */
export class JsonError extends InputError {
  readonly problem: string;
  readonly offset: number;

  constructor(problem: string, offset: number) {
    super(`${problem} at byte ${offset}`);
    this.problem = problem;
    this.offset = offset;
  }
}

export const NOT_JSON = "not valid JSON";

/**
 * Reads one list item or one member's value, and returns the offset of its end. A member's key starts at `keyStart`.
 */
export type Visitor = (start: number, keyStart: number) => number;

/** 2^53 has sixteen digits. */
const LONG_INTEGER_DIGITS = 16;

const WORD_FROM = new Map(["true", "false", "null"].map((word) => [word.codePointAt(0), word]));

/**
 * Checks JSON text against the grammar and our limits, without building values. Each method returns the offset where it
 * stopped.
 */
export class JsonScanner {
  /** The start and end of each integer that may be too long for a double. */
  readonly longIntegers: [number, number][] = [];
  /** How many maps and lists are open. */
  depth = 0;
  readonly #bytes: Buffer;
  readonly #maxOpened: number;
  #opened = 0;

  constructor(bytes: Buffer) {
    this.#bytes = bytes;
    this.#maxOpened = MAX_MAPS_AND_LISTS * Math.ceil(bytes.length / MAX_REVIEW_BYTES);
  }

  /** Reads the text as one value. */
  whole(visit?: Visitor): void {
    const start = this.blanks(0);
    if (start === this.#bytes.length) throw new InputError("found nothing, expected JSON");
    const end = this.blanks(this.value(start, visit));
    if (end < this.#bytes.length) throw new JsonError(NOT_JSON, end);
  }

  /** Reads one value. If it is a map or a list, `visit` is called to read each of its direct children. */
  value(start: number, visit?: Visitor): number {
    const byte = this.#bytes[start];
    if (byte === QUOTE) return this.#string(start);
    if (byte === OPEN_MAP || byte === OPEN_LIST) return this.#collection(start, byte, visit);
    const word = WORD_FROM.get(byte);
    return word === undefined ? this.#number(start) : this.#word(start, word);
  }

  blanks(start: number): number {
    let at = start;
    while (isBlank(this.#bytes[at])) at++;
    return at;
  }

  /** Decodes the key at the `keyStart` that a visitor received. */
  keyAt(start: number): string {
    const key = this.#bytes.toString("utf8", start + 1, this.#string(start) - 1);
    return key.includes("\\") ? JSON.parse(`"${key}"`) : key;
  }

  #collection(start: number, opening: number, visit: Visitor | undefined): number {
    if (++this.depth > MAX_DEPTH) throw new JsonError(`nested deeper than the limit of ${MAX_DEPTH} levels`, start);
    if (++this.#opened > this.#maxOpened) {
      throw new JsonError(`holds more maps and lists than the limit of ${this.#maxOpened}`, start);
    }
    let at = this.blanks(start + 1);
    for (let count = 0; this.#bytes[at] !== opening + TO_CLOSING; count++) {
      if (count === MAX_OUTERMOST_ITEMS && this.depth === 1) {
        throw new JsonError(`holds more items at one level than the limit of ${MAX_OUTERMOST_ITEMS}`, at);
      }
      const keyStart = count === 0 ? at : this.#sign(COMMA, at);
      at = opening === OPEN_MAP ? this.#sign(COLON, this.blanks(this.#string(keyStart))) : keyStart;
      at = this.blanks(visit ? visit(at, keyStart) : this.value(at));
    }
    this.depth--;
    return at + 1;
  }

  #sign(sign: number, at: number): number {
    if (this.#bytes[at] !== sign) throw new JsonError(NOT_JSON, at);
    return this.blanks(at + 1);
  }

  #string(start: number): number {
    const bytes = this.#bytes;
    if (bytes[start] !== QUOTE) throw new JsonError(NOT_JSON, start);
    for (let at = start + 1; ; at++) {
      const byte = bytes[at] ?? 0;
      if (byte === QUOTE) return at + 1;
      if (byte < SPACE || (byte === BACKSLASH && !isEscape(bytes, ++at))) throw new JsonError(NOT_JSON, at);
    }
  }

  #number(start: number): number {
    const bytes = this.#bytes;
    const first = bytes[start] === MINUS ? start + 1 : start;
    const endOfInteger = bytes[first] === ZERO ? first + 1 : this.#digits(first);
    let end = bytes[endOfInteger] === POINT ? this.#digits(endOfInteger + 1) : endOfInteger;
    if (bytes[end] === SMALL_E || bytes[end] === CAPITAL_E) {
      end = this.#digits(bytes[end + 1] === MINUS || bytes[end + 1] === PLUS ? end + 2 : end + 1);
    }
    if (end > endOfInteger || end - first < LONG_INTEGER_DIGITS) return end;
    if (end - first > MAX_INTEGER_DIGITS) {
      throw new JsonError(`an integer is longer than the limit of ${MAX_INTEGER_DIGITS} digits`, start);
    }
    this.longIntegers.push([start, end]);
    return end;
  }

  #digits(start: number): number {
    let at = start;
    while (isDigit(this.#bytes[at])) at++;
    if (at === start) throw new JsonError(NOT_JSON, at);
    return at;
  }

  #word(start: number, word: string): number {
    for (let index = 0; index < word.length; index++) {
      if (this.#bytes[start + index] !== word.charCodeAt(index)) throw new JsonError(NOT_JSON, start);
    }
    return start + word.length;
  }
}

function isBlank(byte = 0): boolean {
  return byte <= SPACE && (byte === SPACE || byte === 0x0a || byte === 0x0d || byte === 0x09);
}

function isDigit(byte = 0): boolean {
  return byte >= ZERO && byte <= NINE;
}

/** True for a valid escape. `at` is the offset after the backslash. */
function isEscape(bytes: Buffer, at: number): boolean {
  if (bytes[at] === QUOTE || "\\/bfnrt".includes(String.fromCharCode(bytes[at] ?? 0))) return true;
  return /^u[\dA-Fa-f]{4}/.test(bytes.toString("latin1", at, at + 5));
}
