// Encodes and decodes the JSON Patch in an AdmissionResponse.
import * as z from "zod";
import { InputError } from "./errors.ts";
import { type Json, parseJson, stringifyJson } from "./json.ts";
import { parseInput } from "./parse-input.ts";

export type PatchOperation =
  | { op: "add" | "replace" | "test"; path: string; value: Json }
  | { op: "remove"; path: string }
  | { op: "move" | "copy"; path: string; from: string };

const path = z.string();

const patchSchema = z.array(
  z.discriminatedUnion(
    "op",
    [
      // The API server reads a missing value as null.
      z.object({ op: z.enum(["add", "replace", "test"]), path, value: z.custom<Json>().default(null) }),
      z.object({ op: z.literal("remove"), path }),
      z.object({ op: z.enum(["move", "copy"]), path, from: path }),
    ],
    "expected an operation: add, remove, replace, move, copy or test",
  ),
);

export function encodePatch(operations: PatchOperation[]): string {
  return Buffer.from(stringifyJson(operations)).toString("base64");
}

/** Accepts the same patches as the API server. Throws an InputError for any other. */
export function decodePatch(base64: string): PatchOperation[] {
  const bytes = decodeBase64(base64);
  if (bytes.length === 0) return [];
  // Go writes an empty list as null.
  return parseInput(patchSchema, parsePatchText(bytes) ?? [], "the patch is not a JSON Patch");
}

// Node's decoder skips every invalid character. Go's decoder skips only line breaks, so check the text first.
function decodeBase64(text: string): Buffer {
  const unbroken = text.replace(/[\r\n]/g, "");
  if (unbroken.length % 4 !== 0 || /[^A-Za-z0-9+/]/.test(unbroken.replace(/==?$/, ""))) {
    throw new InputError("the patch is not base64: expected the standard alphabet, with padding");
  }
  return Buffer.from(unbroken, "base64");
}

function parsePatchText(bytes: Buffer): Json {
  try {
    return parseJson(bytes);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(`the patch cannot be read: ${error.message}`);
  }
}
