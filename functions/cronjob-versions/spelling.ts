// Each version can write a schedule in ways that the other cannot: `@hourly` or a double space in v1, and an explicit
// `*` in v2. To survive a round trip, the original text is saved in an annotation. It is used only if it still matches
// the schedule.
import { isDeepStrictEqual } from "node:util";
import { type ObjectMeta, parseJson, stringifyJson } from "faas-admit";
import { type Fields, fieldsOf, fieldsSchema, lineOf } from "./schedule.ts";

const V1_SPELLING = "batch.example.com/v1-schedule";
const V2_SPELLING = "batch.example.com/v2-schedule";

const INVALID = "invalid schedule: not a standard 5-field schedule";

/** The API server fails a conversion whose annotations are larger. */
const MAX_ANNOTATION_BYTES = 256 * 1024;

/** Also updates the annotations in `metadata`. */
export function toFields(line: string, metadata: ObjectMeta): Fields {
  const plain = typeof line === "string" ? fieldsOf(line) : undefined;
  if (!plain) throw new Error(`spec.schedule: ${INVALID}: ${stringifyJson(line)}`);
  const saved = savedFields(take(metadata, V2_SPELLING));
  // If the annotation does not fit, lose the original text. Failing on one stored object would break every list in v2.
  if (lineOf(plain) !== line && hasRoom(metadata, V1_SPELLING + line)) keep(metadata, V1_SPELLING, line);
  return saved && lineOf(saved) === lineOf(plain) ? saved : plain;
}

/** Also updates the annotations in `metadata`. */
export function toLine(fields: Fields, metadata: ObjectMeta): string {
  if (!fieldsSchema.safeParse(fields).success) throw new Error(`spec.schedule: ${INVALID}: ${stringifyJson(fields)}`);
  const plain = lineOf(fields);
  const saved = take(metadata, V1_SPELLING);
  if (!isDeepStrictEqual(fieldsOf(plain), fields)) keep(metadata, V2_SPELLING, stringifyJson(fields));
  return saved !== undefined && isDeepStrictEqual(fieldsOf(saved), fieldsOf(plain)) ? saved : plain;
}

function hasRoom({ annotations = {} }: ObjectMeta, text: string): boolean {
  return Buffer.byteLength(Object.entries(annotations).flat().join("") + text) <= MAX_ANNOTATION_BYTES;
}

function keep(metadata: ObjectMeta, key: string, value: string): void {
  (metadata.annotations ??= {})[key] = value;
}

function take({ annotations }: ObjectMeta, key: string): string | undefined {
  const value = annotations?.[key];
  delete annotations?.[key];
  return value;
}

/** Anyone can write an annotation, and a bad one must not make the object unreadable. */
function savedFields(text: string | undefined): Fields | undefined {
  try {
    return text === undefined ? undefined : fieldsSchema.loose().parse(parseJson(text));
  } catch {
    return undefined;
  }
}
