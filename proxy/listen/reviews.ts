import type { IncomingMessage } from "node:http";
import {
  ADMISSION_LIMITS,
  type Caller,
  CallFailure,
  Chain,
  CONVERSION_LIMITS,
  Converter,
  failsWrite,
  failureMessage,
  type NamespaceSource,
  type RouteSource,
  type Trace,
  type Verdict,
} from "#engine";
import { type AdmissionPhase, describeValue, InputError, type Phase, printable } from "#protocol";
import type { ReviewOutcome, Telemetry } from "../telemetry/telemetry.ts";
import { answerReview, openReview } from "./admission-review.ts";
import { BodyLimiter } from "./body-limiter.ts";
import { answerWithFailure, answerWithObjects, openConversionReview } from "./conversion-review.ts";
import { StatusError } from "./status-error.ts";

/** The response: JSON as one string or as several buffers, or a status error. */
export type Reply = string | Buffer[] | StatusError;

interface Handled {
  outcome: ReviewOutcome;
  reply: Reply;
  uid: string;
}

/** Handles one review: reads the body, runs the engine and builds the response. */
export class Reviews {
  readonly #routes: RouteSource;
  readonly #telemetry: Telemetry;
  readonly #chain: Chain;
  readonly #converter: Converter;
  readonly #admissions = new BodyLimiter(ADMISSION_LIMITS);
  readonly #conversions = new BodyLimiter(CONVERSION_LIMITS);

  constructor(routes: RouteSource, telemetry: Telemetry, namespaces?: NamespaceSource) {
    this.#routes = routes;
    this.#telemetry = telemetry;
    this.#chain = new Chain({ observer: telemetry, namespaces });
    this.#converter = new Converter(telemetry);
    telemetry.metrics.watchInFlight({ admission: this.#admissions, conversion: this.#conversions });
  }

  async replyTo(phase: Phase, request: IncomingMessage, caller: Caller): Promise<Reply> {
    if (phase === "convert" && this.#routes.table.conversions.length === 0) {
      return new StatusError(404, "/convert is closed: no CONVERSION_FUNCTION_NAME_<KIND> is set");
    }
    const start = performance.now();
    const trace = this.#telemetry.startTrace(phase, request.headers);
    const limiter = phase === "convert" ? this.#conversions : this.#admissions;
    const handled = await limiter.withBody(request, caller.remainingMs, (body) =>
      phase === "convert" ? this.#convert(body, caller, trace) : this.#admit(phase, body, caller, trace),
    );
    const refused = handled instanceof StatusError;
    if (refused) this.#telemetry.refused(phase, handled.code, handled.message);
    const outcome = refused ? "refused" : handled.outcome;
    trace?.end(outcome, refused ? undefined : handled.uid);
    this.#telemetry.metrics.countReview(phase, outcome, (performance.now() - start) / 1000);
    return refused ? handled : handled.reply;
  }

  async close(): Promise<void> {
    await Promise.all([this.#chain.close(), this.#converter.close()]);
  }

  async #admit(phase: AdmissionPhase, body: Buffer, caller: Caller, trace?: Trace): Promise<Handled | StatusError> {
    const review = parseOrReject(openReview, body, "an AdmissionReview");
    if (review instanceof StatusError) return review;
    const verdict = await this.#chain.run(phase, this.#routes.table, review.admission, caller, trace);
    const reply = verdict.outcome === "failed" ? statusErrorOf(verdict) : answerReview(review, phase, verdict);
    return { outcome: verdict.outcome, reply, uid: review.admission.uid };
  }

  async #convert(body: Buffer, caller: Caller, trace?: Trace): Promise<Handled | StatusError> {
    const review = parseOrReject(openConversionReview, body, "a ConversionReview");
    if (review instanceof StatusError) return review;
    const { kind, uid } = review.conversion;
    if (kind === undefined) return { outcome: "converted", reply: answerWithObjects(review, Buffer.from("[]")), uid };
    const route = this.#routes.table.conversionFor(kind);
    if (route === undefined) {
      return new StatusError(
        500,
        `no function converts the kind ${describeValue(kind)}; set CONVERSION_FUNCTION_NAME_<KIND>`,
      );
    }

    const result = await this.#converter.run(route, review.conversion, caller, trace);
    if ("objects" in result) return { outcome: "converted", reply: answerWithObjects(review, result.objects), uid };
    const reply =
      result instanceof CallFailure
        ? new StatusError(result.cause === "proxy-limit" ? 503 : 500, result.describe(route.function))
        : answerWithFailure(review, `${route.function}: ${printable(result.refusal)}`);
    return { outcome: "failed", reply, uid };
  }
}

function statusErrorOf({ results }: Verdict): StatusError {
  const isOverloaded = results.filter(failsWrite).every(({ failure }) => failure?.cause === "proxy-limit");
  return new StatusError(isOverloaded ? 503 : 500, failureMessage(results));
}

function parseOrReject<Review>(open: (body: Buffer) => Review, body: Buffer, expected: string): Review | StatusError {
  try {
    return open(body);
  } catch (error) {
    if (error instanceof InputError) return new StatusError(400, `the body is not ${expected}: ${error.message}`);
    throw error;
  }
}
