import type * as z from "zod";
import { formatPath, InputError, type Json, problemsOf } from "#protocol";

export interface Place {
  file: string;
  line: number;
}

/** One YAML document or JSON value in a file. */
export interface Document extends Place {
  value: Json;
  /** The line of the value at `path`. If that is unknown, the line of its nearest parent whose line is known. */
  lineOf(path: readonly PropertyKey[]): number;
  /** Only for the output of Helm or Kustomize. */
  origin?: Origin;
}

/** The file in which a user would change an object. */
export interface Origin {
  file: string;
  /** Unknown for a Helm template. */
  line?: number;
  /** The object as that file has it. */
  source?: Pick<Document, "value" | "lineOf">;
  /** The folder of the chart or the overlay. */
  renderedFrom?: string;
}

export function formatPlace({ file, line }: { file: string; line?: number }): string {
  return line === undefined ? file : `${file}:${line}`;
}

export function errorAt(place: Place, cause: string): InputError {
  return new InputError(`${formatPlace(place)}: ${cause}`);
}

/** The line that contains `offset`, in a text that begins at `start`. */
export function placeIn(text: string, offset: number, start: Place): Place {
  let line = start.line;
  for (let at = text.indexOf("\n"); at !== -1 && at < offset; at = text.indexOf("\n", at + 1)) line++;
  return { file: start.file, line };
}

const MAX_ERRORS_SHOWN = 10;

/**
 * Parses a document, or `value` at `path` within it. Throws an InputError that lists each error with its line number.
 */
export function parseDocument<Schema extends z.ZodType>(
  schema: Schema,
  document: Document,
  value: Json = document.value,
  path: PropertyKey[] = [],
): z.output<Schema> {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  const errors = problemsOf(result.error, value).map((problem) => {
    const fullPath = [...path, ...problem.path];
    const place = formatPlace({ file: document.file, line: document.lineOf(fullPath) });
    return [place, formatPath(fullPath), problem.text].filter(Boolean).join(": ");
  });
  throw new InputError(errors.slice(0, MAX_ERRORS_SHOWN).join("\n"));
}
