// Does the API server's part around the proxy's chain: first the mutating phase, then the validating one on its result.
import { type Admission, admissionOf, Caller, Chain, objectOf, type Route, type RouteTable } from "#engine";
import {
  type AdmissionRequest,
  inMebibytes,
  isJsonObject,
  type JsonObject,
  MAX_REVIEW_BYTES,
  type PatchOperation,
  PHASES,
  stringifyJson,
} from "#protocol";

export interface Evaluation {
  /** `failed` is no verdict: a function gave none, or the request is past a limit. */
  outcome: "allowed" | "denied" | "failed";
  /** Every reason for a denial, or the cause of a failure. */
  message: string;
  warnings: string[];
  patch: PatchOperation[];
  /** The request's object as the mutators left it. */
  object: JsonObject | null;
  /** False where no route is for this kind, operation and namespace. */
  isRouted: boolean;
}

export interface EvaluatorOptions {
  timeoutSeconds?: number;
  /** Awaited before a route is used, and off the clock. What it throws ends the run. */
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
  readonly #chain = new Chain();

  constructor(table: RouteTable, options: EvaluatorOptions = {}) {
    this.table = table;
    this.#options = options;
  }

  evaluate(request: AdmissionRequest): Promise<Evaluation> {
    return this.#evaluate(request, Buffer.from(stringifyJson(request)));
  }

  /** Judges several at once, but gives them in their order. It takes from `items` no faster than that. */
  async *evaluateAll<Item extends { request: AdmissionRequest }>(
    items: Iterable<Item> | AsyncIterable<Item>,
  ): AsyncGenerator<Item & Evaluation> {
    const inFlight: { size: number; result: Promise<Item & Evaluation> }[] = [];
    const hasRoomFor = (size: number) =>
      inFlight.length < MAX_IN_FLIGHT && inFlight.reduce((sum, other) => sum + other.size, size) <= MAX_REVIEW_BYTES;

    for await (const item of items) {
      const bytes = Buffer.from(stringifyJson(item.request));
      while (!hasRoomFor(bytes.length)) {
        const oldest = inFlight.shift();
        if (oldest === undefined) break;
        yield oldest.result;
      }
      const result = this.#evaluate(item.request, bytes).then((evaluation) => ({ ...item, ...evaluation }));
      // A rejection is seen in its turn.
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
    let admission = admissionOf(request, bytes);
    const { target, namespace } = admission;
    const routes = PHASES.flatMap((phase) => this.table.routesIn(phase, target, namespace));
    const evaluation: Evaluation = {
      outcome: "allowed",
      message: "",
      warnings: [],
      patch: [],
      object: request.object ?? null,
      isRouted: routes.length > 0,
    };
    if (bytes.length > MAX_REVIEW_BYTES) {
      const message = `the request is larger than the limit of ${inMebibytes(MAX_REVIEW_BYTES)}`;
      return { ...evaluation, outcome: "failed", message };
    }
    await Promise.all(routes.map((route) => this.#options.prepare?.(route)));

    for (const phase of PHASES) {
      const caller = new Caller((this.#options.timeoutSeconds ?? DEFAULT_TIMEOUT_SECONDS) * 1000);
      const verdict = await this.#chain.run(phase, this.table, admission, caller);
      if (verdict.outcome === "failed") return { ...evaluation, outcome: "failed", message: verdict.message };
      evaluation.warnings = [...new Set([...evaluation.warnings, ...verdict.warnings])];
      if (verdict.outcome === "denied") return { ...evaluation, outcome: "denied", message: verdict.status.message };
      if (verdict.patch.length === 0) continue;
      admission = verdict.admission;
      evaluation.patch = verdict.patch;
      evaluation.object = mutatedObject(admission);
    }
    return evaluation;
  }
}

function mutatedObject(admission: Admission): JsonObject | null {
  const object = objectOf(admission);
  return isJsonObject(object) ? object : null;
}
