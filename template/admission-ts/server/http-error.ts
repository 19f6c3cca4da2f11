// What may be said about an error, in an answer and in the log.
import { InputError } from "../protocol/errors.ts";
import { isSecret } from "../protocol/kinds.ts";
import { shorten } from "../protocol/text.ts";

const MAX_MESSAGE_LENGTH = 2000;

/** Ends a call with an HTTP status other than 200, and so with no verdict. */
export class HttpError extends Error {
  readonly status: number;
  /** Where the handler threw. */
  readonly frames: string[] | undefined;

  constructor(status: number, message: string, frames?: string[]) {
    super(shorten(message, MAX_MESSAGE_LENGTH));
    this.status = status;
    this.frames = frames;
  }
}

let hasSeenSecret = false;

/** Whether the request holds a Secret. It is remembered, since an error outside any call may come from this one. */
export function noteSecret(request: { kind: { group: string; kind: string } }): boolean {
  hasSeenSecret ||= isSecret(request.kind);
  return isSecret(request.kind);
}

/**
 * The error to report for something that was thrown. If a Secret is involved, none of the thrown text is shown. A
 * handler may have decoded, cut or encoded a value, so a search could not find every trace of it.
 */
export function httpErrorOf(thrown: unknown, nearSecret = hasSeenSecret): HttpError {
  if (thrown instanceof HttpError) return thrown;
  if (thrown instanceof InputError) return new HttpError(500, thrown.message);
  const text = nearSecret ? "an error whose text is withheld, since it may hold a Secret's values" : textOf(thrown);
  return new HttpError(500, `the handler threw ${text}`, framesOf(thrown));
}

function textOf(thrown: unknown): string {
  if (typeof thrown === "string") return JSON.stringify(thrown);
  if (!(thrown instanceof Error)) return "a value that is not an Error";
  const cause = thrown.cause instanceof Error ? ` (${thrown.cause.message})` : "";
  return `${thrown.name}: ${thrown.message}${cause}`;
}

/** Only the lines that point into the bundle are kept. The rest of a stack trace can hold any text. */
function framesOf(thrown: unknown): string[] | undefined {
  if (!(thrown instanceof Error) || typeof thrown.stack !== "string") return undefined;
  const bundle = `${import.meta.url}:`;
  return thrown.stack
    .split("\n")
    .filter((line) => line.startsWith("    at ") && line.includes(bundle))
    .map((line) => line.trim());
}
