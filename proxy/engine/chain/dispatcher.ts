import { type AdmissionPhase, isSecret } from "#protocol";
import type { Caller } from "../call/caller.ts";
import { FunctionClient } from "../call/client.ts";
import { CallFailure } from "../call/failure.ts";
import { headersFor } from "../call/headers.ts";
import { ADMISSION_LIMITS } from "../limits.ts";
import { describeFailureFor } from "../routes/added-targets.ts";
import type { Route } from "../routes/route.ts";
import { invalidAnswer, readAnswer } from "./answer.ts";
import { changeOf } from "./changes.ts";
import type { CallSpan, Observer, Trace } from "./observer.ts";
import type { RequestState } from "./request-state.ts";
import { answeredResult, CALL_OUTCOME, failedResult, type PolicyResult } from "./result.ts";
import { isHiddenFrom } from "./secrets.ts";
import { type Reply, sendToFunction, sendToPack, type Turn } from "./send.ts";

/** One phase of one request. */
export interface Dispatch {
  phase: AdmissionPhase;
  caller: Caller;
  trace: Trace | undefined;
}

/** A reply that has yet to become a result. For a mutator, that needs the request as it stands at the mutator's turn. */
export interface Received extends Reply {
  route: Route;
  startTime: number;
  endTime: number;
  span: CallSpan | undefined;
}

/** Calls functions, turns their replies into results, and reports each result to the observer. */
export class Dispatcher {
  readonly #observer: Observer | undefined;
  readonly #client = new FunctionClient(ADMISSION_LIMITS);

  constructor(observer?: Observer) {
    this.#observer = observer;
  }

  /** Makes one call. If there are several turns, {@link mayShareCall} must be true of their routes. */
  async send(turns: [Turn, ...Turn[]], state: RequestState, { phase, caller, trace }: Dispatch): Promise<Received[]> {
    const [first] = turns;
    const { pack } = first.route;
    const startTime = performance.now();
    const span = trace?.startCall(first.route.function);
    const headers = Object.assign(headersFor(phase, state.admission.uid), span?.headers);
    const sending = { phase, state, caller, client: this.#client, headers };
    const unknown = first.route.failure ?? describeFailureFor(first.route, state.admission.target);
    const replies = unknown
      ? [{ body: unknown }]
      : pack
        ? await sendToPack(pack, turns, sending)
        : [await sendToFunction(first, sending)];

    const endTime = performance.now();
    const received: Received[] = [];
    for (const [index, { route }] of turns.entries()) {
      // A pack runs every validator, and the first of the mutators. If it did not, that must not count as a pass.
      const isDue = phase === "validate" || index === 0;
      const reply = replies[index] ?? (isDue ? { body: invalidAnswer("its pack did not run it") } : undefined);
      if (!reply) continue;
      const { body, othersMs } = reply;
      received.push({ body, othersMs, route, startTime, endTime, span: index === 0 ? span : undefined });
    }
    return received;
  }

  /** Returns the result, and the request as the route's function left it. */
  resolve(received: Received, state: RequestState, { phase, trace }: Dispatch): [PolicyResult, RequestState] {
    const { route, startTime, endTime, othersMs = 0 } = received;
    const [result, next] = resultOf(received, phase, state);
    const span = received.span ?? trace?.startCall(route.function, startTime);
    span?.end(CALL_OUTCOME[result.outcome], result.failure?.cause);
    const seconds = Math.max(endTime - startTime - othersMs, 0) / 1000;
    this.#observer?.callFinished({ admission: state.admission, result, seconds });
    return [result, next];
  }

  /** For routes that do not depend on each other. The calls run side by side, and the results are in no set order. */
  async askAll(routes: Route[], state: RequestState, dispatch: Dispatch): Promise<PolicyResult[]> {
    const calls: [Turn, ...Turn[]][] = [];
    for (const route of routes) {
      const shared = route.pack && calls.find(([other]) => mayShareCall(other.route, route, dispatch.phase, state));
      if (shared) shared.push({ route });
      else calls.push([{ route }]);
    }
    const results: PolicyResult[] = [];
    const asked = calls.map(async (turns) => {
      for (const received of await this.send(turns, state, dispatch))
        results.push(this.resolve(received, state, dispatch)[0]);
    });
    await (asked.length === 1 ? asked[0] : Promise.all(asked));
    return results;
  }

  close(): Promise<void> {
    return this.#client.close();
  }
}

export function mayShareCall(one: Route, other: Route, phase: AdmissionPhase, { admission }: RequestState): boolean {
  if (one.pack === undefined || one.pack.url !== other.pack?.url) return false;
  if (describeFailureFor(one, admission.target) || describeFailureFor(other, admission.target)) return false;
  const [oneIsHidden, otherIsHidden] = [isHiddenFrom(one, admission), isHiddenFrom(other, admission)];
  // A value that one mutator adds to a Secret must be redacted before the next one sees it.
  return phase === "mutate" ? !oneIsHidden && !otherIsHidden : oneIsHidden === otherIsHidden;
}

function resultOf({ route, body }: Received, phase: AdmissionPhase, state: RequestState): [PolicyResult, RequestState] {
  const { uid, target } = state.admission;
  // The API server logs the text of a failure, and a function's own words about a Secret may repeat its values.
  const failed = (failure: CallFailure) =>
    failedResult(route, phase, isSecret(target) ? failure.withoutQuote() : failure);
  const answer = body instanceof CallFailure ? body : readAnswer(body, phase, uid);
  if (answer instanceof CallFailure) return [failed(answer), state];
  const change = answer.allowed && answer.patch ? changeOf(answer.patch, route, state) : undefined;
  if (change instanceof CallFailure) return [failed(change), state];
  const result = answeredResult(route, phase, answer);
  if (change) result.patch = change.patch;
  return [result, change?.state ?? state];
}
