// Sends one request to a function, or to several policies of one pack, in a single HTTP call.

import * as z from "zod";
import {
  type AdmissionPhase,
  DETAILS_HEADER,
  EXEMPTIONS_HEADER,
  type Json,
  PACK_HEADER,
  PARAMS_HEADER,
  type PackEntry,
  type PackReply,
  POD_TEMPLATE_HEADER,
  packAnswerSchema,
  TIMEOUT_HEADER,
  timeLimitOf,
} from "#protocol";
import type { Caller } from "../call/caller.ts";
import type { FunctionClient } from "../call/client.ts";
import { failureOfStatus } from "../call/diagnose.ts";
import { CallFailure, NO_TIME_LEFT, notInPack, timedOut } from "../call/failure.ts";
import { partialExemptionsFor } from "../routes/exemptions.ts";
import type { Route } from "../routes/route.ts";
import { podTemplateFor } from "../routes/scope.ts";
import type { Admission } from "./admission.ts";
import { parseAnswer } from "./answer.ts";
import type { RequestState } from "./request-state.ts";
import { isHiddenFrom, redactedBytes } from "./secrets.ts";

/** A route, with its share of the time that is left. */
export interface Turn {
  route: Route;
  shares?: number;
}

export interface Sending {
  phase: AdmissionPhase;
  state: RequestState;
  caller: Caller;
  client: FunctionClient;
  headers: Record<string, string>;
}

/** An answer that has not been checked yet, or a failure. */
export interface Reply {
  body: Json | CallFailure;
  /** The part of the call's time that went to other policies. */
  othersMs?: number;
}

/** A pack stops this much earlier than the proxy, so that it can still say which of its policies was slow. */
const MAX_PACK_MARGIN_MS = 250;

const repliesSchema = z.compile(packAnswerSchema);

const END_OF_PACK_CALL = Buffer.from("}");

export async function sendToFunction({ route, shares }: Turn, sending: Sending): Promise<Reply> {
  const { state, caller, client, headers } = sending;
  const podTemplate = podTemplateFor(route, state.admission.target);
  headers[DETAILS_HEADER] = "true";
  if (route.params !== undefined) headers[PARAMS_HEADER] = route.params;
  const exemptions = partialExemptionsFor(route.exemptions, state.admission);
  if (exemptions !== undefined) headers[EXEMPTIONS_HEADER] = exemptions;
  if (podTemplate !== undefined) headers[POD_TEMPLATE_HEADER] = podTemplate;
  const timeoutMs = timeLimitOf({ timeoutMs: timeoutOf(route), shares }, caller.remainingMs);
  headers[TIMEOUT_HEADER] = String(Math.ceil(timeoutMs));
  const answer = await client.call({ url: route.url, headers, body: bytesFor(route, state), timeoutMs }, caller);
  return { body: answer instanceof CallFailure ? answer : parseAnswer(answer) };
}

/** The routes must agree on whether they see a Secret's values. A mutator that the pack did not run has no reply. */
export async function sendToPack(
  pack: NonNullable<Route["pack"]>,
  turns: [Turn, ...Turn[]],
  { phase, state, caller, client, headers }: Sending,
): Promise<(Reply | undefined)[]> {
  const { remainingMs } = caller;
  const marginMs = Math.min(remainingMs / 10, MAX_PACK_MARGIN_MS);
  const policies = turns.map((turn) => entryOf(turn, phase, state.admission));
  const head = `{"timeoutMs":${Math.floor(remainingMs - marginMs)},"policies":${JSON.stringify(policies)},"request":`;
  const body = Buffer.concat([Buffer.from(head), bytesFor(turns[0].route, state), END_OF_PACK_CALL]);
  const timeoutMs = longestWait(phase, policies, remainingMs - marginMs) + marginMs;
  headers[PACK_HEADER] = phase;

  const replies = readReplies(await client.call({ url: pack.url, headers, body, timeoutMs }, caller), turns.length);
  if (replies instanceof CallFailure) return turns.map(() => ({ body: replies.ofPack(pack.name) }));
  const times = replies.map((reply) => reply?.ms ?? 0);
  const totalMs = phase === "mutate" ? times.reduce((sum, ms) => sum + ms) : Math.max(...times);
  return replies.map((reply) => (reply ? { body: bodyOf(reply, pack.name), othersMs: totalMs - reply.ms } : undefined));
}

function bytesFor(route: Route, { admission, bytes }: RequestState): Buffer {
  return isHiddenFrom(route, admission) ? redactedBytes(bytes) : bytes;
}

function timeoutOf({ timeoutSeconds }: Route): number | undefined {
  return timeoutSeconds && timeoutSeconds * 1000;
}

function entryOf({ route, shares }: Turn, phase: AdmissionPhase, admission: Admission): PackEntry {
  const isMutator = phase === "mutate";
  return {
    name: route.pack?.member ?? route.function,
    params: route.params,
    podTemplate: podTemplateFor(route, admission.target),
    exemptions: partialExemptionsFor(route.exemptions, admission),
    timeoutMs: timeoutOf(route),
    shares,
    objectSelector: isMutator ? route.objectSelector : undefined,
    enforces: isMutator ? route.mode === "enforce" : undefined,
  };
}

/** How long the policies take if each one uses all of its time. A pack that is blocked is not waited for longer. */
function longestWait(phase: AdmissionPhase, policies: PackEntry[], remainingMs: number): number {
  if (phase === "validate") return Math.max(...policies.map((entry) => timeLimitOf(entry, remainingMs)));
  return policies.reduce((usedMs, entry) => usedMs + timeLimitOf(entry, remainingMs - usedMs), 0);
}

function readReplies(answer: Buffer | CallFailure, count: number) {
  const json = answer instanceof CallFailure ? answer : parseAnswer(answer);
  if (json instanceof CallFailure) return json;
  const replies = repliesSchema.safeParse(json).data?.replies;
  if (replies?.length === count) return replies;
  return new CallFailure("bad-answer", "did not answer as a pack", 'check that it was built by "faas-admit pack"');
}

function bodyOf({ answer = null, error, timedOutAfterMs }: PackReply & { answer?: Json }, pack: string) {
  if (timedOutAfterMs !== undefined) return timedOutAfterMs > 0 ? timedOut(timedOutAfterMs) : NO_TIME_LEFT;
  if (error?.status === 404) return notInPack(pack);
  return error ? failureOfStatus(error.status, JSON.stringify(error), "") : answer;
}
