// Holds an object to the schema of its version, and fills in that schema's defaults.
import type * as z from "zod";
import { isJsonObject, type Json, type JsonObject, setKey, valueAt } from "../../protocol/json.ts";
import { type Problem, problemsOf } from "../../protocol/parse-input.ts";
import { copyAsJson } from "../draft.ts";

export interface Fit {
  /** With its defaults, if it has no problem outside `status`. */
  object: JsonObject;
  problems: Problem[];
}

/** Every object has these, so not even a strict schema has to name them. */
const ENVELOPE = ["apiVersion", "kind", "metadata"];

export function fit(schema: z.ZodObject, object: JsonObject): Fit {
  const whole = fitWhole(schema, object);
  const { status, ...rest } = object;
  if (status === undefined || !whole.problems.some(isInStatus)) return whole;
  // After any fault zod gives no defaults and skips the outer refinements. A stored `status` may be at fault for
  // good, and must not switch those off for the fields that users write.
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

/** A sentence that the author wrote is shown as it is. Only those outrank the error map of a second parse. */
function problemsIn(issues: z.core.$ZodIssue[], schema: z.ZodObject, input: Json, object: JsonObject): Problem[] {
  const marked = schema.safeParse(input, { error: () => NOT_THE_AUTHORS }).error?.issues ?? [];
  return issues.flatMap((issue, index) => {
    const isOwn = marked[index]?.message === issue.message && !issue.message.startsWith("expected");
    return isOwn && issue.message !== ""
      ? { path: issue.path, text: issue.message }
      : problemsOf({ issues: [issue] }, object);
  });
}

/** A schema is shown the nearest number to a long integer. The object itself keeps the digits. */
function withNumbers(value: Json): Json {
  if (typeof value === "bigint") return Number(value);
  if (Array.isArray(value)) return value.map(withNumbers);
  if (!isJsonObject(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, withNumbers(item)]));
}

/** Takes only additions from zod's result, which lacks every field that the schema does not know. */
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
