// Reads a call and answers it, within the limits on time, size and calls at once.

import type { IncomingMessage } from "node:http";
import { messageOf } from "../protocol/errors.ts";
import { EXEMPTIONS_HEADER } from "../protocol/exemptions.ts";
import {
  CALL_ID_HEADER,
  DETAILS_HEADER,
  PARAMS_HEADER,
  PHASE_HEADER,
  type Phase,
  POD_TEMPLATE_HEADER,
  TIMEOUT_HEADER,
} from "../protocol/headers.ts";
import { type Json, parseJson } from "../protocol/json.ts";
import { MAX_CONVERSION_BYTES, MAX_REVIEW_BYTES, MIB } from "../protocol/limits.ts";
import { Deadline } from "../sdk/deadline.ts";
import type { Config } from "./config.ts";
import { HttpError, httpErrorOf } from "./http-error.ts";
import type { Invocation } from "./invocation.ts";
import type { Log } from "./log.ts";

export type SendReply = (status: number, body: object) => void;

export interface CallTarget {
  maxBytes: number;
  /** In a pack, the policy that is called. It goes into log lines. */
  name?: string;
  answer(invocation: Invocation): Promise<object>;
}

export function maxBytesFor(phases: Phase[]): number {
  return phases.includes("convert") ? MAX_CONVERSION_BYTES : MAX_REVIEW_BYTES;
}

export function notAPost({ method }: IncomingMessage): object {
  return { message: `found the method ${method}, expected a POST of an AdmissionRequest` };
}

export function callHandler(config: Config, log: Log) {
  const inFlight = { calls: 0, bytes: 0 };

  return function handleCall(request: IncomingMessage, reply: SendReply, target: CallTarget): void {
    const { maxBytes } = target;
    const maxBytesInFlight = 2 * maxBytes;
    const limitMs = config.CALL_TIMEOUT_SECONDS * 1000;
    const invocation: Invocation = {
      body: null,
      deadline: new Deadline(Math.min(Number(headerOf(request, TIMEOUT_HEADER)) || limitMs, limitMs)),
      phase: headerOf(request, PHASE_HEADER),
      params: headerOf(request, PARAMS_HEADER) ?? "",
      podTemplate: headerOf(request, POD_TEMPLATE_HEADER),
      exemptions: headerOf(request, EXEMPTIONS_HEADER),
      wantsDetails: headerOf(request, DETAILS_HEADER) !== undefined,
      uid: headerOf(request, CALL_ID_HEADER),
    };
    let chunks: Buffer[] = [];
    let size = 0;
    let isOver = false;

    /** Frees the call's share of the limits. Returns true only the first time. */
    function release(): boolean {
      if (isOver) return false;
      isOver = true;
      clearTimeout(timer);
      chunks = [];
      inFlight.calls--;
      inFlight.bytes -= size;
      return true;
    }

    function fail(thrown: unknown): void {
      if (!release()) return;
      const { status, message, frames } = httpErrorOf(thrown);
      log("error", message, { uid: invocation.uid, status, frames }, target.name);
      reply(status, { message });
    }

    function timeOut(): void {
      const what = request.complete ? "the handler gave no answer" : "the body did not arrive";
      const limit = `${config.CALL_TIMEOUT_SECONDS} s (CALL_TIMEOUT_SECONDS)`;
      fail(new HttpError(request.complete ? 504 : 408, `${what} within the limit of ${limit}`));
    }

    // The rest of a refused body is read and dropped: if the connection were closed, the sender would lose the answer.
    function take(chunk: Buffer): void {
      if (isOver) return;
      chunks.push(chunk);
      size += chunk.length;
      inFlight.bytes += chunk.length;
      if (size > maxBytes) {
        fail(new HttpError(413, `the body is larger than the limit of ${maxBytes / MIB} MiB`));
      } else if (inFlight.bytes > maxBytesInFlight) {
        fail(new HttpError(429, `busy: the calls in flight hold over the limit of ${maxBytesInFlight / MIB} MiB`));
      }
    }

    async function answer(): Promise<void> {
      if (isOver) return;
      invocation.body = parseBody(chunks.splice(0));
      const response = await target.answer(invocation);
      if (release()) reply(200, response);
    }

    const timer = setTimeout(timeOut, limitMs);
    request.on("data", take);
    request.on("end", () => answer().catch(fail));
    // The caller closed the connection before the end of the body.
    request.on("error", release);
    if (++inFlight.calls > config.MAX_CALLS_IN_FLIGHT) {
      fail(
        new HttpError(429, `busy: at the limit of ${config.MAX_CALLS_IN_FLIGHT} calls at once (MAX_CALLS_IN_FLIGHT)`),
      );
    }
  };
}

export function headerOf(request: IncomingMessage, name: string): string | undefined {
  const value = request.headers[name];
  return typeof value === "string" ? value : undefined;
}

function parseBody(chunks: Buffer[]): Json {
  try {
    return parseJson(chunks.length === 1 && chunks[0] ? chunks[0] : Buffer.concat(chunks));
  } catch (error) {
    throw new HttpError(400, `the body: ${messageOf(error)}`);
  }
}
