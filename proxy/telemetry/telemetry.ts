import type { IncomingHttpHeaders } from "node:http";
import type { Logger } from "pino";
import {
  CALL_OUTCOME,
  CallFailure,
  type FinishedCall,
  type FinishedConversion,
  failureText,
  type Observer,
  type Route,
  type Trace,
} from "#engine";
import { isSecret, joinViolations, type Phase, shorten } from "#protocol";
import { Metrics } from "./metrics.ts";

/** `refused` means that no function was called: the body was not a review, or was over a limit. */
export type ReviewOutcome = "allowed" | "denied" | "converted" | "failed" | "refused";

export interface ReviewTrace extends Trace {
  end(outcome: ReviewOutcome, uid: string | undefined): void;
}

export interface Tracer {
  start(phase: Phase, headers: IncomingHttpHeaders): ReviewTrace;
  shutdown(): Promise<void>;
}

const MAX_LOGGED_NAME = 300;
const MAX_LOGGED_MESSAGE = 2000;

/** Turns what happens into log lines, metrics and spans. */
export class Telemetry implements Observer {
  readonly log: Logger;
  readonly metrics = new Metrics();
  readonly #tracer: Tracer | undefined;

  constructor(log: Logger, tracer: Tracer | undefined) {
    this.log = log;
    this.#tracer = tracer;
  }

  startTrace(phase: Phase, headers: IncomingHttpHeaders): ReviewTrace | undefined {
    return this.#tracer?.start(phase, headers);
  }

  callFinished(call: FinishedCall): void {
    const { admission, result, seconds } = call;
    const { phase, route, outcome, failure } = result;
    this.metrics.countCall(
      { function: route.function, phase, mode: route.mode, outcome: CALL_OUTCOME[outcome] },
      seconds,
    );
    if (failure) {
      this.metrics.countFailure(route.function, failure.cause);
      const message = failureText(result);
      this.log.error(
        { ...fieldsOf(call), cause: failure.cause, failurePolicy: route.failurePolicy, message },
        "failed",
      );
    } else if (outcome === "deny") {
      // A function's words about a Secret may repeat its values.
      const message = isSecret(admission.target)
        ? undefined
        : shorten(joinViolations(result.violations), MAX_LOGGED_MESSAGE);
      this.log.info({ ...fieldsOf(call), message }, "denied");
    } else if (route.mode === "shadow") {
      this.log.info(fieldsOf(call), "allowed");
    } else if (this.log.isLevelEnabled("debug")) {
      this.log.debug(fieldsOf(call), "allowed");
    }
  }

  conversionFinished({ route, conversion, result, seconds }: FinishedConversion): void {
    const outcome = "objects" in result ? "converted" : "failed";
    this.metrics.countCall({ function: route.function, phase: "convert", mode: "enforce", outcome }, seconds);
    const { uid, kind, count } = conversion;
    const fields = { uid: shorten(uid, MAX_LOGGED_NAME), phase: "convert", function: route.function, kind, count };
    if ("objects" in result) {
      this.log.debug(fields, "converted");
      return;
    }
    const cause = result instanceof CallFailure ? result.cause : "function-error";
    const message = result instanceof CallFailure ? result.describe(route.function) : result.refusal;
    this.metrics.countFailure(route.function, cause);
    this.log.error({ ...fields, cause, message: shorten(message, MAX_LOGGED_MESSAGE) }, "failed");
  }

  shadowDropped(route: Route): void {
    this.metrics.countDroppedShadow(route.function);
  }

  refused(phase: Phase, code: number, message: string): void {
    // The message of a 400 quotes the body, which could hold anything, so it is not logged.
    this.log.warn({ phase, code, message: code === 400 ? "the body is no review" : message }, "refused");
  }

  async close(): Promise<void> {
    await this.#tracer?.shutdown();
  }
}

function fieldsOf({ result: { phase, route }, admission, seconds }: FinishedCall) {
  const { uid, user, namespace, name, target, dryRun } = admission;
  const short = (text: string) => (text === "" ? undefined : shorten(text, MAX_LOGGED_NAME));
  return {
    uid: short(uid),
    phase,
    function: route.function,
    mode: route.mode,
    user: short(user),
    operation: target.operation,
    kind: short(target.kind),
    subresource: short(target.subresource),
    namespace: short(namespace),
    name: short(name),
    dryRun: dryRun || undefined,
    ms: Math.round(seconds * 10_000) / 10,
  };
}
