// A pattern runs on text that anyone can write. RE2 takes linear time, where a RegExp can take years.
import { RE2JS } from "re2js";
import * as z from "zod";

// The time to match grows with the product of these two.
const MAX_VALUE_LENGTH = 4096;
const MAX_PROGRAM_SIZE = 2000;

export const patternSchema = z.string().transform((text, context) => {
  const compiled = compile(text);
  if (!compiled) context.addIssue("expected a regular expression in RE2 syntax, with no look-around or back-reference");
  else if (compiled.programSize() > MAX_PROGRAM_SIZE)
    context.addIssue("expected a shorter pattern, or smaller counts in it");
  return {
    /** Undefined if the whole value matches. */
    fixFor(value: string | undefined): string | undefined {
      if (text === "") return value ? undefined : "set it to a value that is not empty";
      if (value && value.length > MAX_VALUE_LENGTH) return `use at most ${MAX_VALUE_LENGTH} characters`;
      return value !== undefined && compiled?.testExact(value) ? undefined : `set it to a value that matches ${text}`;
    },
  };
});

function compile(text: string): RE2JS | undefined {
  try {
    return RE2JS.compile(text);
  } catch {
    return undefined;
  }
}
