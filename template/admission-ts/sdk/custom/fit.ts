// Validates an object against the schema of its version, and fills in that schema's defaults.
import type * as z from "zod";
import { isJsonObject, type Json, type JsonObject, setKey, valueAt } from "../../protocol/json.ts";
import { type Problem, problemsOf } from "../../protocol/parse-input.ts";
import { copyAsJson } from "../draft.ts";

export interface Fit {
  /** The object. Its defaults are filled in only if it has no problems outside `status`. */
  object: JsonObject;
  problems: Problem[];
}

/** Every object has these fields, so even a strict schema does not have to list them. */
const ENVELOPE = ["apiVersion", "kind", "metadata"];

export function fit(schema: z.ZodObject, object: JsonObject): Fit {
  const whole = fitWhole(schema, object);
  const { status, ...rest } = object;
  if (status === undefined || !whole.problems.some(isInStatus)) return whole;
  // After any error, zod applies no defaults and skips the outer refinements. A stored `status` may stay invalid
  // forever. So check the object again without it, to keep defaults and refinements working for the fields that users
  // write.
  const others = fitWhole(schema, rest);
  return {
    object: { ...others.object, status },
    problems: [...others.problems.filter((problem) => !isInStatus(problem)), ...whole.problems.filter(isInStatus)],
  };
}

function isInStatus({ path }: Problem): boolean {
  return path[0] === "status";
}

function fitWhole(schema: z.ZodObject, object: JsonObject): Fit {
  const shown = Object.entries(object).filter(([key]) => !ENVELOPE.includes(key) || Object.hasOwn(schema.shape, key));
  const input = withNumbers(Object.fromEntries(shown));
  const { data, error } = schema.safeParse(input);
  if (error) return { object, problems: problemsIn(error.issues, schema, input, object) };
  const filled = copyAsJson(object);
  addAbsent(filled, copyAsJson(data));
  return { object: filled, problems: [] };
}

const NOT_THE_AUTHORS = "\0";

/**
 * The author's custom messages are shown unchanged. To find them, parse again with an error map that returns a marker:
 * only custom messages override that map.
 */
function problemsIn(issues: z.core.$ZodIssue[], schema: z.ZodObject, input: Json, object: JsonObject): Problem[] {
  const marked = schema.safeParse(input, { error: () => NOT_THE_AUTHORS }).error?.issues ?? [];
  return issues.flatMap((issue, index) => {
    const isOwn = marked[index]?.message === issue.message && !issue.message.startsWith("expected");
    return isOwn && issue.message !== ""
      ? { path: issue.path, text: issue.message }
      : problemsOf({ issues: [issue] }, object);
  });
}

/** Converts each bigint to the nearest number, for the schema only. The object itself keeps the exact value. */
function withNumbers(value: Json): Json {
  if (typeof value === "bigint") return Number(value);
  if (Array.isArray(value)) return value.map(withNumbers);
  if (!isJsonObject(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, withNumbers(item)]));
}

/**
 * Copies only the added fields from zod's result, because that result lacks every field that the schema does not know.
 */
function addAbsent(target: Json | undefined, parsed: Json): void {
  if (Array.isArray(target) && Array.isArray(parsed)) {
    for (const [index, item] of parsed.entries()) addAbsent(target[index], item);
  } else if (isJsonObject(target) && isJsonObject(parsed)) {
    for (const [key, value] of Object.entries(parsed)) {
      if (Object.hasOwn(target, key)) addAbsent(valueAt(target, key), value);
      else setKey(target, key, value);
    }
  }
}
