// Parses external data with zod, and turns zod's errors into "found …, expected …" messages.
import type * as z from "zod";
import { InputError } from "./errors.ts";
import { describeValue, formatPath } from "./text.ts";

export interface Problem {
  path: PropertyKey[];
  /** `found …, expected …`, or the schema's custom message. */
  text: string;
}

/**
 * Describes each of zod's issues with `input`. A custom message in a schema should start with "expected". The value
 * that was found is then put in front of it.
 */
export function problemsOf(error: Pick<z.core.$ZodError, "issues">, input: unknown): Problem[] {
  return error.issues.flatMap((issue) => {
    if (issue.code === "unrecognized_keys") {
      const known = issue.message.startsWith("expected") ? `, ${issue.message}` : "";
      return issue.keys.map((key) => ({ path: [...issue.path, key], text: `found an unknown key${known}` }));
    }
    const found = issue.code === "invalid_key" ? issue.path.at(-1) : inputAt(input, issue.path);
    const expected = expectationOf(issue);
    const joint = expected.startsWith("expected") ? "," : ":";
    return { path: issue.path, text: `found ${describeValue(found)}${joint} ${expected}` };
  });
}

const MAX_PROBLEMS_SHOWN = 10;

/** Describes zod's issues with `input` on one line, each with its field path. */
export function explain(error: z.core.$ZodError, input: unknown): string {
  return problemsOf(error, input)
    .slice(0, MAX_PROBLEMS_SHOWN)
    .map(({ path, text }) => (path.length === 0 ? text : `${formatPath(path)}: ${text}`))
    .join("; ");
}

/** Parses external data, or throws an {@link InputError} whose message starts with `what`. */
export function parseInput<Schema extends z.ZodType>(schema: Schema, input: unknown, what?: string): z.output<Schema> {
  const result = schema.safeParse(input);
  if (result.success) return result.data;
  throw new InputError(`${what ? `${what}: ` : ""}${explain(result.error, input)}`);
}

const TYPE_NAMES = new Map([
  ["string", "a string"],
  ["number", "a number"],
  ["int", "an integer"],
  ["boolean", "true or false"],
  ["array", "a list"],
  ["object", "a map"],
  ["record", "a map"],
]);

function expectationOf(issue: z.core.$ZodIssue): string {
  if (issue.message.startsWith("expected")) return issue.message;
  if (issue.code === "invalid_type") return `expected ${TYPE_NAMES.get(issue.expected) ?? issue.expected}`;
  if (issue.code === "invalid_value") return `expected ${issue.values.map(describeValue).join(" or ")}`;
  if (issue.code === "invalid_key" && issue.issues[0]) return expectationOf(issue.issues[0]);
  return issue.message.replace(/^[^:]*: (?=expected)/, "");
}

function inputAt(input: unknown, path: readonly PropertyKey[]): unknown {
  return path.reduce<unknown>(
    (value, key) => (typeof value === "object" && value !== null ? Reflect.get(value, key) : undefined),
    input,
  );
}
