// Plays the API server's part: it runs the engine's mutating phase, and then the validating phase on the result.
import {
  type Admission,
  admissionOf,
  Caller,
  Chain,
  type ChainOptions,
  type PolicyResult,
  type Route,
  type RouteTable,
  type Verdict,
} from "#engine";
import {
  type AdmissionPhase,
  type AdmissionRequest,
  inMebibytes,
  isJsonObject,
  type JsonObject,
  MAX_REVIEW_BYTES,
  type PatchOperation,
  PHASES,
  stringifyJson,
} from "#protocol";
import { uncheckedTemplates } from "../coverage/unchecked-templates.ts";
import { beforeMutation, beforeValidation } from "../reviews/server-steps.ts";

export interface Evaluation {
  /** `failed` means that there is no verdict: a function gave none, or the request is over a limit. */
  outcome: "allowed" | "denied" | "failed";
  /** Of both phases, in the order of the routes. */
  results: PolicyResult[];
  /** A failure that is no single policy's. */
  error?: string;
  /** What the user should know that no policy has said. */
  notices: string[];
  patch: PatchOperation[];
  /** The request's object as the mutators left it. */
  object: JsonObject | null;
  /** False where no route is for this kind, operation and namespace. */
  isRouted: boolean;
}

export interface EvaluatorOptions extends ChainOptions {
  timeoutSeconds?: number;
  /** Also does to each object what the API server does before a phase. A case gives the object as the policy sees it. */
  playsApiServer?: boolean;
  /** Awaited before a route is used. Its time does not count against the timeout. What it throws ends the run. */
  prepare?(route: Route): Promise<void>;
  onClose?(): Promise<void>;
}

/** The API server's default for a webhook. */
const DEFAULT_TIMEOUT_SECONDS = 10;

/** Enough to keep the functions busy, and few enough that no call spends its time in a queue. */
const MAX_IN_FLIGHT = 8;

export class Evaluator {
  readonly table: RouteTable;
  readonly #options: EvaluatorOptions;
  readonly #chain: Chain;

  constructor(table: RouteTable, options: EvaluatorOptions = {}) {
    this.table = table;
    this.#options = options;
    this.#chain = new Chain(options);
  }

  evaluate(request: AdmissionRequest): Promise<Evaluation> {
    return this.#evaluate(request, Buffer.from(stringifyJson(request)));
  }

  /** Evaluates several items at once, and yields them in their order. It reads `items` only as fast as that. */
  async *evaluateAll<Item extends { request: AdmissionRequest }>(
    items: Iterable<Item> | AsyncIterable<Item>,
  ): AsyncGenerator<Item & Evaluation> {
    const inFlight: { size: number; result: Promise<Item & Evaluation> }[] = [];
    const hasRoomFor = (size: number) =>
      inFlight.length < MAX_IN_FLIGHT && inFlight.reduce((sum, other) => sum + other.size, size) <= MAX_REVIEW_BYTES;

    for await (const item of items) {
      const request = this.#options.playsApiServer ? beforeMutation(item.request) : item.request;
      const bytes = Buffer.from(stringifyJson(request));
      while (!hasRoomFor(bytes.length)) {
        const oldest = inFlight.shift();
        if (oldest === undefined) break;
        yield oldest.result;
      }
      const result = this.#evaluate(request, bytes).then((evaluation) => ({ ...item, ...evaluation }));
      // A rejection is thrown when its item's turn comes.
      result.catch(() => {});
      inFlight.push({ size: bytes.length, result });
    }
    for (const { result } of inFlight) yield result;
  }

  async close(): Promise<void> {
    await this.#chain.close();
    await this.#options.onClose?.();
  }

  async #evaluate(request: AdmissionRequest, bytes: Buffer): Promise<Evaluation> {
    const admission = admissionOf(request, bytes);
    const { target, namespace } = admission;
    const routes = PHASES.flatMap((phase) => this.table.routesIn(phase, target, namespace));
    const evaluation: Evaluation = {
      outcome: "allowed",
      results: [],
      notices: uncheckedTemplates(this.table, admission.target, request.object),
      patch: [],
      object: request.object ?? null,
      isRouted: routes.length > 0,
    };
    if (bytes.length > MAX_REVIEW_BYTES) {
      const error = `the request is larger than the limit of ${inMebibytes(MAX_REVIEW_BYTES)}`;
      return { ...evaluation, outcome: "failed", error };
    }
    await Promise.all(routes.map((route) => this.#options.prepare?.(route)));

    const { results, outcome, patch, state } = await this.#run("mutate", admission);
    if (outcome !== "allowed") return { ...evaluation, results, outcome };
    const mutated = patch.length > 0 && isJsonObject(state.object) ? state.object : undefined;
    const withObject = mutated ? { ...request, object: mutated } : request;
    const next = this.#options.playsApiServer ? beforeValidation(withObject, mutated !== undefined) : withObject;
    const validated = await this.#run(
      "validate",
      next === request ? admission : admissionOf(next, Buffer.from(stringifyJson(next))),
    );
    return {
      ...evaluation,
      outcome: validated.outcome,
      results: [...results, ...validated.results],
      patch,
      object: mutated ?? evaluation.object,
    };
  }

  #run(phase: AdmissionPhase, admission: Admission): Promise<Verdict> {
    const caller = new Caller((this.#options.timeoutSeconds ?? DEFAULT_TIMEOUT_SECONDS) * 1000);
    return this.#chain.run(phase, this.table, admission, caller);
  }
}
