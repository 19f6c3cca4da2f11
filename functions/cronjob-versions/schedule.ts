// Converts a schedule between the single line of v1 and the five fields of v2.
import * as z from "zod";

const field = z.string().regex(/^\S+$/, 'expected a cron field such as "*/5"').optional();

/** An absent field means `*`. */
export const fieldsSchema = z.object({ minute: field, hour: field, dayOfMonth: field, month: field, dayOfWeek: field });
export type Fields = z.output<typeof fieldsSchema>;

const CRON_ORDER = ["minute", "hour", "dayOfMonth", "month", "dayOfWeek"] as const;

const SHORTHANDS = new Map([
  ["@yearly", "0 0 1 1 *"],
  ["@annually", "0 0 1 1 *"],
  ["@monthly", "0 0 1 * *"],
  ["@weekly", "0 0 * * 0"],
  ["@daily", "0 0 * * *"],
  ["@midnight", "0 0 * * *"],
  ["@hourly", "0 * * * *"],
]);

/** Returns undefined if the line is not a valid schedule. */
export function fieldsOf(line: string): Fields | undefined {
  const words = (SHORTHANDS.get(line) ?? line).trim().split(/\s+/);
  if (words.length !== CRON_ORDER.length) return undefined;
  return Object.fromEntries(CRON_ORDER.map((name, at) => [name, words[at]]).filter(([, word]) => word !== "*"));
}

export function lineOf(fields: Fields): string {
  return CRON_ORDER.map((name) => fields[name] ?? "*").join(" ");
}
