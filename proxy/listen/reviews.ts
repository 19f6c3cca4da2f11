import type { IncomingMessage } from "node:http";
import type { AdmissionPhase, Phase } from "../../template/admission-ts/protocol/headers.ts";
import { describeValue, InputError, printable } from "../../template/admission-ts/protocol/input-error.ts";
import type { Caller } from "../call/caller.ts";
import { Failure } from "../call/failure.ts";
import { Chain } from "../chain/chain.ts";
import { Converter } from "../chain/converter.ts";
import type { Trace } from "../chain/observer.ts";
import { ADMISSION_LIMITS, CONVERSION_LIMITS } from "../limits.ts";
import type { LiveRoutes } from "../route/live-routes.ts";
import type { ReviewOutcome, Telemetry } from "../telemetry/telemetry.ts";
import { answerReview, openReview } from "./admission-review.ts";
import { answerWithFailure, answerWithObjects, openConversionReview } from "./conversion-review.ts";
import { Intake } from "./intake.ts";
import { Refusal } from "./refusal.ts";

/** JSON text, whole or in pieces, or a refusal. */
export type Reply = string | Buffer[] | Refusal;

interface Handled {
  outcome: ReviewOutcome;
  reply: Reply;
  uid: string;
}

/** Takes a review from its request to its reply. */
export class Reviews {
  readonly #routes: LiveRoutes;
  readonly #telemetry: Telemetry;
  readonly #chain: Chain;
  readonly #converter: Converter;
  readonly #admissions = new Intake(ADMISSION_LIMITS);
  readonly #conversions = new Intake(CONVERSION_LIMITS);

  constructor(routes: LiveRoutes, telemetry: Telemetry) {
    this.#routes = routes;
    this.#telemetry = telemetry;
    this.#chain = new Chain(telemetry);
    this.#converter = new Converter(telemetry);
    telemetry.metrics.watchInFlight({ admission: this.#admissions, conversion: this.#conversions });
  }

  async replyTo(phase: Phase, request: IncomingMessage, caller: Caller): Promise<Reply> {
    if (phase === "convert" && this.#routes.table.conversions.length === 0) {
      return new Refusal(404, "/convert is closed: no CONVERSION_FUNCTION_NAME_<KIND> is set");
    }
    const start = performance.now();
    const trace = this.#telemetry.startTrace(phase, request.headers);
    const intake = phase === "convert" ? this.#conversions : this.#admissions;
    const handled = await intake.withBody(request, caller.remainingMs, (body) =>
      phase === "convert" ? this.#convert(body, caller, trace) : this.#admit(phase, body, caller, trace),
    );
    const refused = handled instanceof Refusal;
    if (refused) this.#telemetry.refused(phase, handled.code, handled.message);
    const outcome = refused ? "refused" : handled.outcome;
    trace?.end(outcome, refused ? undefined : handled.uid);
    this.#telemetry.metrics.countReview(phase, outcome, (performance.now() - start) / 1000);
    return refused ? handled : handled.reply;
  }

  async close(): Promise<void> {
    await Promise.all([this.#chain.close(), this.#converter.close()]);
  }

  async #admit(phase: AdmissionPhase, body: Buffer, caller: Caller, trace?: Trace): Promise<Handled | Refusal> {
    const review = opened(openReview, body, "an AdmissionReview");
    if (review instanceof Refusal) return review;
    const verdict = await this.#chain.run(phase, this.#routes.table, review.admission, caller, trace);
    const reply =
      verdict.outcome === "failed"
        ? new Refusal(verdict.overloaded ? 503 : 500, verdict.message)
        : answerReview(review, verdict);
    return { outcome: verdict.outcome, reply, uid: review.admission.uid };
  }

  async #convert(body: Buffer, caller: Caller, trace?: Trace): Promise<Handled | Refusal> {
    const review = opened(openConversionReview, body, "a ConversionReview");
    if (review instanceof Refusal) return review;
    const { kind, uid } = review.conversion;
    if (kind === undefined) return { outcome: "converted", reply: answerWithObjects(review, Buffer.from("[]")), uid };
    const route = this.#routes.table.conversionFor(kind);
    if (route === undefined) {
      return new Refusal(
        500,
        `no function converts the kind ${describeValue(kind)}; set CONVERSION_FUNCTION_NAME_<KIND>`,
      );
    }

    const result = await this.#converter.run(route, review.conversion, caller, trace);
    if ("objects" in result) return { outcome: "converted", reply: answerWithObjects(review, result.objects), uid };
    const reply =
      result instanceof Failure
        ? new Refusal(result.cause === "proxy-limit" ? 503 : 500, result.describe(route.function))
        : answerWithFailure(review, `${route.function}: ${printable(result.refusal)}`);
    return { outcome: "failed", reply, uid };
  }
}

function opened<Review>(open: (body: Buffer) => Review, body: Buffer, expected: string): Review | Refusal {
  try {
    return open(body);
  } catch (error) {
    if (error instanceof InputError) return new Refusal(400, `the body is not ${expected}: ${error.message}`);
    throw error;
  }
}
