import { setImmediate } from "node:timers/promises";
import type { AdmissionPhase, AdmissionResponse } from "#protocol";
import { Budget } from "../call/budget.ts";
import type { Caller } from "../call/caller.ts";
import { FunctionClient } from "../call/client.ts";
import { CallFailure } from "../call/failure.ts";
import { headersFor } from "../call/headers.ts";
import { ADMISSION_LIMITS, SHADOW_LIMITS } from "../limits.ts";
import type { Route } from "../routes/route.ts";
import type { Admission } from "./admission.ts";
import { readAnswer } from "./answer.ts";
import { type Change, changeOf } from "./changes.ts";
import type { Observer, Trace } from "./observer.ts";
import { isHiddenFrom, redactedBytes } from "./secrets.ts";

export interface Question {
  phase: AdmissionPhase;
  route: Route;
  admission: Admission;
  caller: Caller;
  /** The most that this call may take, if the route's own timeout is not shorter. */
  timeoutMs: number;
  trace: Trace | undefined;
}

export interface Opinion {
  route: Route;
  result: AdmissionResponse | CallFailure;
  change: Change | undefined;
}

/** Asks one function about one request. */
export class Dispatcher {
  readonly #observer: Observer | undefined;
  readonly #client = new FunctionClient(ADMISSION_LIMITS);
  /** A client of their own keeps shadow calls from counting against a function's real ones. */
  readonly #shadowClient = new FunctionClient(ADMISSION_LIMITS);
  readonly #shadowBytes = new Budget(SHADOW_LIMITS.bytes);
  #shadowCalls = 0;

  constructor(observer?: Observer) {
    this.#observer = observer;
  }

  async ask(question: Question): Promise<Opinion> {
    const { phase, route, admission, caller, trace } = question;
    const start = performance.now();
    const span = trace?.startCall(route.function);
    const headers = Object.assign(headersFor(phase, admission.uid, route.params), span?.headers);
    const body = isHiddenFrom(route, admission) ? redactedBytes(admission) : admission.bytes;
    const timeoutMs = Math.min(question.timeoutMs, (route.timeoutSeconds ?? Number.POSITIVE_INFINITY) * 1000);
    const client = route.mode === "shadow" ? this.#shadowClient : this.#client;

    const opinion = opinionOf(await client.call({ url: route.url, headers, body, timeoutMs }, caller), question);

    const { result } = opinion;
    span?.end(outcomeOf(result), result instanceof CallFailure ? result.cause : undefined);
    this.#observer?.callFinished({ phase, route, admission, result, seconds: (performance.now() - start) / 1000 });
    return opinion;
  }

  /** Asks once the real answer has gone out, and only for the record. When too many are waiting, it does not ask. */
  async askInShadow(question: Question): Promise<void> {
    const size = question.admission.bytes.length;
    if (this.#shadowCalls >= SHADOW_LIMITS.calls || !this.#shadowBytes.take(size)) {
      this.#observer?.shadowDropped(question.route);
      return;
    }
    this.#shadowCalls++;
    try {
      await setImmediate();
      await this.ask(question);
    } finally {
      this.#shadowCalls--;
      this.#shadowBytes.give(size);
    }
  }

  async close(): Promise<void> {
    await Promise.all([this.#client.close(), this.#shadowClient.close()]);
  }
}

export function outcomeOf(result: AdmissionResponse | CallFailure): "allowed" | "denied" | "failed" {
  if (result instanceof CallFailure) return "failed";
  return result.allowed ? "allowed" : "denied";
}

function opinionOf(body: Buffer | CallFailure, { phase, route, admission }: Question): Opinion {
  const result = body instanceof CallFailure ? body : readAnswer(body, phase, admission.uid);
  if (result instanceof CallFailure || !result.allowed || !result.patch) return { route, result, change: undefined };
  const change = changeOf(result.patch, route, admission);
  return change instanceof CallFailure ? { route, result: change, change: undefined } : { route, result, change };
}
