import type { IncomingMessage } from "node:http";
import * as z from "zod";
import {
  ADMISSION_LIMITS,
  admissionOf,
  askDescription,
  type Caller,
  CallFailure,
  Chain,
  calleeOf,
  type Environment,
  type NamespaceSource,
  type PolicyResult,
  type RouteSource,
  readRouteDefaults,
} from "#engine";
import { admissionRequestSchema, InputError, PHASES, parseInput, parseJson, stringifyJson } from "#protocol";
import { BodyLimiter } from "../listen/body-limiter.ts";
import { StatusError } from "../listen/status-error.ts";
import { askPackedPolicy } from "../pack-health.ts";
import { ANSWER_REASON, QUESTION_KEY, questionSchema, type StatusAnswer } from "./messages.ts";

const reviewSchema = z.object({
  apiVersion: z.literal("admission.k8s.io/v1"),
  request: admissionRequestSchema
    .pick({ uid: true, userInfo: true })
    .extend({ object: z.object({ data: z.object({ [QUESTION_KEY]: z.string() }) }) }),
});
type StatusRequest = z.output<typeof reviewSchema>["request"];
type Sample = NonNullable<z.output<typeof questionSchema>["sample"]>;

/** Answers the status webhook. Its calls are not counted in the metrics, because they decide no request. */
export class StatusReporter {
  readonly #routes: RouteSource;
  readonly #environment: Environment;
  readonly #chain: Chain;
  readonly #bodies = new BodyLimiter(ADMISSION_LIMITS);

  constructor(routes: RouteSource, environment: Environment, namespaces?: NamespaceSource) {
    this.#chain = new Chain({ namespaces });
    this.#routes = routes;
    this.#environment = environment;
  }

  replyTo(request: IncomingMessage, caller: Caller): Promise<string | StatusError> {
    return this.#bodies.withBody(request, caller.remainingMs, (body) =>
      this.#answer(body, caller).catch((error: unknown) => {
        if (!(error instanceof InputError)) throw error;
        return new StatusError(400, `the body is not a status request: ${error.message}`);
      }),
    );
  }

  close(): Promise<void> {
    return this.#chain.close();
  }

  async #answer(body: Buffer, caller: Caller): Promise<string> {
    const { apiVersion, request } = parseInput(reviewSchema, parseJson(body));
    const question = parseInput(questionSchema, parseJson(request.object.data[QUESTION_KEY]), QUESTION_KEY);
    const [packed, results] = await Promise.all([
      this.#askPack(question.packed),
      question.sample ? this.#evaluate(question.sample, request, caller) : [],
    ]);
    const answer: StatusAnswer = {
      packed,
      results: results.map(({ route, failure }) => ({
        function: route.function,
        isSkippedOnFailure: route.failurePolicy === "Ignore",
        failure,
      })),
    };
    const causes = [{ reason: ANSWER_REASON, message: JSON.stringify(answer) }];
    const status = { code: 403, reason: "Forbidden", message: "a status request is never stored", details: { causes } };
    const response = { uid: request.uid, allowed: false, status };
    return JSON.stringify({ apiVersion, kind: "AdmissionReview", response });
  }

  async #askPack(names: string[]): Promise<StatusAnswer["packed"]> {
    const defaults = readRouteDefaults(this.#environment);
    const packed: StatusAnswer["packed"] = [];
    // One at a time, so that a long list cannot open many connections.
    for (const name of defaults.pack === undefined ? [] : new Set(names)) {
      const callee = calleeOf(name, defaults);
      const described = (await askPackedPolicy(callee)) ?? (await askDescription(callee));
      if (described instanceof CallFailure) packed.push({ function: name, failure: described });
      else packed.push({ function: name, description: typeof described === "object" ? described : undefined });
    }
    return packed;
  }

  async #evaluate(sample: Sample, { uid, userInfo }: StatusRequest, caller: Caller): Promise<PolicyResult[]> {
    const admissionFor = (object: unknown) => {
      const request = parseInput(admissionRequestSchema, {
        ...sample,
        object,
        uid,
        userInfo,
        operation: "CREATE",
        dryRun: true,
      });
      return admissionOf(request, Buffer.from(stringifyJson(request)));
    };
    let admission = admissionFor(sample.object);
    const results: PolicyResult[] = [];
    for (const phase of PHASES) {
      const verdict = await this.#chain.run(phase, this.#routes.table, admission, caller);
      results.push(...verdict.results);
      admission = admissionFor(verdict.state.object);
    }
    return results;
  }
}
