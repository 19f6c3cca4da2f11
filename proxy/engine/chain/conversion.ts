import * as z from "zod";
import {
  InputError,
  inMebibytes,
  itemsOf,
  type Json,
  MAX_REVIEW_BYTES,
  membersOf,
  parseInput,
  parseJson,
} from "#protocol";
import type { CallFailure } from "../call/failure.ts";

/** A ConversionRequest. It is never parsed whole, since that could take a gigabyte. */
export interface Conversion {
  bytes: Buffer;
  uid: string;
  desiredAPIVersion: string;
  /** Undefined when there are no objects. */
  kind: string | undefined;
  count: number;
}

/** `objects` is the text of a JSON list. `refusal` is the function's own word that it cannot convert. */
export type Converted = { objects: Buffer } | { refusal: string } | CallFailure;

/** Throws an InputError if the text is not a bare ConversionRequest. */
export function parseConversion(bytes: Buffer): Conversion {
  const members = membersOf(bytes);
  const objects = itemsIn(members, "objects");
  const request = parseInput(
    z.object({ uid: z.string(), desiredAPIVersion: z.string(), objects: z.array(z.object({ kind: z.string() })) }),
    {
      uid: parsePart(members.get("uid")),
      desiredAPIVersion: parsePart(members.get("desiredAPIVersion")),
      objects: objects?.slice(0, 1).map(parsePart),
    },
    "request",
  );
  const { uid, desiredAPIVersion } = request;
  return { bytes, uid, desiredAPIVersion, kind: request.objects[0]?.kind, count: objects?.length ?? 0 };
}

export function itemsIn(members: Map<string, Buffer>, key: string): Buffer[] | undefined {
  const list = members.get(key);
  return list && itemsOf(list);
}

export function parsePart(text: Buffer | undefined): Json | undefined {
  if (text !== undefined && text.length > MAX_REVIEW_BYTES) {
    throw new InputError(`one object is past the limit of ${inMebibytes(MAX_REVIEW_BYTES)}`);
  }
  return text && parseJson(text);
}
