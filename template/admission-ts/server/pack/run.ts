// Answers one call that asks several of a pack's policies about the same request.

import type { AdmissionRequest } from "../../protocol/admission.ts";
import type { AdmissionPhase } from "../../protocol/headers.ts";
import { labelsOf, selects } from "../../protocol/label-selector.ts";
import { type PackCall, type PackEntry, type PackReply, packCallSchema, timeLimitOf } from "../../protocol/pack.ts";
import { explain } from "../../protocol/parse-input.ts";
import { describeValue } from "../../protocol/text.ts";
import { Deadline } from "../../sdk/deadline.ts";
import { type Admitted, readRequest } from "../admit.ts";
import { HttpError, httpErrorOf } from "../http-error.ts";
import type { Invocation } from "../invocation.ts";
import type { Member } from "./member.ts";
import { withDeadline } from "./time-limit.ts";

interface Run {
  members: Map<string, Member>;
  phase: AdmissionPhase;
  uid: string | undefined;
}

interface Asked {
  reply: PackReply;
  admitted?: Admitted;
}

export async function answerPackCall(members: Map<string, Member>, phase: AdmissionPhase, invocation: Invocation) {
  const { data: call, error } = packCallSchema.safeParse(invocation.body);
  if (error) throw new HttpError(400, `the body is not a call to a pack: ${explain(error, invocation.body)}`);
  const request = readRequest(call.request);
  invocation.uid = request.uid || invocation.uid;
  const run = { members, phase, uid: invocation.uid };
  return { replies: await (phase === "mutate" ? mutate : validate)(call, request, run) };
}

/** Validators that wait for something do so side by side. The others run one at a time, so each is timed alone. */
async function validate({ policies, timeoutMs }: PackCall, request: AdmissionRequest, run: Run): Promise<PackReply[]> {
  const deadline = performance.now() + timeoutMs;
  const asked: Promise<Asked>[] = [];
  for (const entry of policies) {
    // The next validator starts when this one finishes, or when the turn ends and this one is still waiting.
    await new Promise<unknown>((startNext) => {
      const one = ask(entry, request, deadline, run, () => startNext(undefined));
      asked.push(one);
      void one.then(startNext);
    });
  }
  return (await Promise.all(asked)).map(({ reply }) => reply);
}

async function mutate({ policies, timeoutMs }: PackCall, sent: AdmissionRequest, run: Run) {
  const deadline = performance.now() + timeoutMs;
  const replies: (PackReply | null)[] = policies.map(() => null);
  let request = sent;
  for (const [index, entry] of policies.entries()) {
    const { objectSelector } = entry;
    if (objectSelector && !selects(objectSelector, [labelsOf(request.oldObject), labelsOf(request.object)])) continue;
    const { reply, admitted } = await ask(entry, request, deadline, run);
    replies[index] = reply;
    if (admitted?.response.allowed === false && entry.enforces) break;
    if (admitted?.response.patch) request = { ...request, object: admitted.object };
  }
  return replies;
}

/** It never rejects, so that one policy's failure leaves the others alone. */
async function ask(
  entry: PackEntry,
  request: AdmissionRequest,
  deadline: number,
  { members, phase, uid }: Run,
  onWait?: () => void,
): Promise<Asked> {
  const { name, params = "", podTemplate, exemptions } = entry;
  const member = members.get(name);
  if (member === undefined) return { reply: { ms: 0, error: missingMember(name) } };
  const start = performance.now();
  const limitMs = timeLimitOf(entry, deadline - start);
  if (limitMs < 1) return { reply: { ms: 0, timedOutAfterMs: 0 } };
  const elapsed = () => Math.round((performance.now() - start) * 1000) / 1000;
  try {
    const invocation = {
      phase,
      params,
      podTemplate,
      exemptions,
      wantsDetails: true,
      uid,
      deadline: new Deadline(limitMs),
    };
    const admitted = await withDeadline(
      start + limitMs,
      () => member.use((loaded) => loaded.admit(request, invocation)),
      onWait,
    );
    if (admitted) {
      // The whole call has one uid.
      admitted.response.uid = undefined;
      return { reply: { ms: elapsed(), answer: admitted.response }, admitted };
    }
    member.log("error", `the handler gave no answer within ${Math.round(limitMs)} ms`, { uid });
    return { reply: { ms: elapsed(), timedOutAfterMs: limitMs } };
  } catch (thrown) {
    const { status, message, frames } = httpErrorOf(thrown);
    member.log("error", message, { uid, status, frames });
    return { reply: { ms: elapsed(), error: { status, message } } };
  }
}

export function missingMember(name: string) {
  return { status: 404, message: `this pack has no function ${describeValue(name)}` };
}
