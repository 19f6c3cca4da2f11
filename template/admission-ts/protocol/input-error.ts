import type * as z from "zod";

/** Somebody's mistake and not a bug: it is shown as its message, with no stack trace. */
export class InputError extends Error {
  override name = "InputError";
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Writes control and text-direction characters as escapes, so that foreign text stays one line of text. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu, escapeCharacter);
}

export function escapeCharacter(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
}

export function shorten(text: string, length: number): string {
  return text.length > length ? `${text.slice(0, length - 1)}…` : text;
}

/** A value as an error message shows it. Lists and maps are never spelt out: they may be huge, or secret. */
export function describeValue(value: unknown): string {
  if (value === undefined) return "nothing";
  if (typeof value === "string") return printable(JSON.stringify(shorten(value, 100)));
  if (Array.isArray(value)) return value.length === 0 ? "an empty list" : "a list";
  return typeof value === "object" && value !== null ? "a map" : String(value);
}

/** `["spec", "containers", 0, "image"]` becomes `spec.containers[0].image`. */
export function formatPath(path: readonly PropertyKey[]): string {
  const steps = path.map((key) => {
    if (typeof key === "number") return `[${key}]`;
    return /^[A-Za-z_][\w-]*$/.test(String(key)) ? `.${String(key)}` : `[${describeValue(String(key))}]`;
  });
  return steps.join("").replace(/^\./, "");
}

export interface Problem {
  path: PropertyKey[];
  /** `found …, expected …`, or a sentence of the schema's own. */
  text: string;
}

/**
 * What zod held against `input`, in our words. A schema's own message should start with "expected", and then gets
 * the value found put before it.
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

/** One line for all that zod held against `input`, each problem with its place. */
export function explain(error: z.core.$ZodError, input: unknown): string {
  return problemsOf(error, input)
    .slice(0, MAX_PROBLEMS_SHOWN)
    .map(({ path, text }) => (path.length === 0 ? text : `${formatPath(path)}: ${text}`))
    .join("; ");
}

/** Parses outside data, or throws an {@link InputError} that starts with `what`. */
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
