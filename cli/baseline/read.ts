// Reads an earlier `-o json` of `check` or `scan`.
import * as z from "zod";
import { InputError, type Json, JsonError, MIB, parseInput, parseJson } from "#protocol";
import { errorAt, placeIn } from "../files/document.ts";
import { nameOf, readText } from "../files/sources.ts";

/** Higher than the limit for manifests, because the results of a whole cluster are in one file. */
const MAX_BASELINE_BYTES = 256 * MIB;

const optionalText = z.string().optional();
const resultSchema = z.object({
  policy: z.string(),
  mode: z.string(),
  violations: z.array(
    z.object({ message: z.string(), field: optionalText, container: optionalText, check: optionalText }),
  ),
});

const recordSchema = z.object({
  apiVersion: z.string(),
  kind: z.string(),
  namespace: z.string(),
  name: z.string(),
  allowed: z.boolean(),
  failed: z.boolean().optional(),
  message: z.string(),
  patch: z.array(
    z.object({ op: z.string(), path: z.string(), from: optionalText, value: z.custom<Json>().optional() }),
  ),
  /** Version 0.1 wrote only `message`. */
  results: z.array(resultSchema).optional(),
});

export type BaselineRecord = z.output<typeof recordSchema>;

const EXPECTED = "expected what check or scan prints with -o json";

export async function readBaseline(path: string): Promise<BaselineRecord[]> {
  const file = nameOf(path);
  const text = await readText(path, undefined, MAX_BASELINE_BYTES);
  if (text.trim() === "") throw new InputError(`${file}: found an empty file, ${EXPECTED}`);
  try {
    return parseInput(z.array(recordSchema, EXPECTED), parseJson(text), file);
  } catch (error) {
    if (!(error instanceof JsonError)) throw error;
    const place = placeIn(Buffer.from(text).toString("latin1"), error.offset, { file, line: 1 });
    throw errorAt(place, `${error.problem}, ${EXPECTED}`);
  }
}
