// Does the API server's part around the proxy's chain: first the mutating phase, then the validating one on its result.
import { Caller } from "../../proxy/call/caller.ts";
import { type Admission, admissionOf, objectOf } from "../../proxy/chain/admission.ts";
import { Chain } from "../../proxy/chain/chain.ts";
import type { Route } from "../../proxy/route/route.ts";
import type { RouteTable } from "../../proxy/route/table.ts";
import type { AdmissionRequest } from "../../template/admission-ts/protocol/admission.ts";
import { isJsonObject, type JsonObject, stringifyJson } from "../../template/admission-ts/protocol/json.ts";
import { MAX_REVIEW_BYTES } from "../../template/admission-ts/protocol/limits.ts";
import type { PatchOperation } from "../../template/admission-ts/protocol/patch.ts";
import { inMebibytes } from "../files/limits.ts";

export interface Judgement {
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

export interface JudgeOptions {
  timeoutSeconds?: number;
  /** Awaited before a route is used, and off the clock. What it throws ends the run. */
  prepare?(route: Route): Promise<void>;
  onClose?(): Promise<void>;
}

const PHASES = ["mutate", "validate"] as const;

/** The API server's default for a webhook. */
const DEFAULT_TIMEOUT_SECONDS = 10;

/** Enough to keep the functions busy, and few enough that no call spends its time in a queue. */
const MAX_IN_FLIGHT = 8;

export class Judge {
  readonly table: RouteTable;
  readonly #options: JudgeOptions;
  readonly #chain = new Chain();

  constructor(table: RouteTable, options: JudgeOptions = {}) {
    this.table = table;
    this.#options = options;
  }

  judge(request: AdmissionRequest): Promise<Judgement> {
    return this.#judge(request, Buffer.from(stringifyJson(request)));
  }

  /** Judges several at once, but gives them in their order. It takes from `items` no faster than that. */
  async *judgeAll<Item extends { request: AdmissionRequest }>(
    items: Iterable<Item> | AsyncIterable<Item>,
  ): AsyncGenerator<Item & Judgement> {
    const inFlight: { size: number; result: Promise<Item & Judgement> }[] = [];
    const hasRoomFor = (size: number) =>
      inFlight.length < MAX_IN_FLIGHT && inFlight.reduce((sum, other) => sum + other.size, size) <= MAX_REVIEW_BYTES;

    for await (const item of items) {
      const bytes = Buffer.from(stringifyJson(item.request));
      while (!hasRoomFor(bytes.length)) {
        const oldest = inFlight.shift();
        if (oldest === undefined) break;
        yield oldest.result;
      }
      const result = this.#judge(item.request, bytes).then((judgement) => ({ ...item, ...judgement }));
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

  async #judge(request: AdmissionRequest, bytes: Buffer): Promise<Judgement> {
    let admission = admissionOf(request, bytes);
    const { target, namespace } = admission;
    const routes = PHASES.flatMap((phase) => this.table.routesIn(phase, target, namespace));
    const judgement: Judgement = {
      outcome: "allowed",
      message: "",
      warnings: [],
      patch: [],
      object: request.object ?? null,
      isRouted: routes.length > 0,
    };
    if (bytes.length > MAX_REVIEW_BYTES) {
      const message = `the request is larger than the limit of ${inMebibytes(MAX_REVIEW_BYTES)}`;
      return { ...judgement, outcome: "failed", message };
    }
    await Promise.all(routes.map((route) => this.#options.prepare?.(route)));

    for (const phase of PHASES) {
      const caller = new Caller((this.#options.timeoutSeconds ?? DEFAULT_TIMEOUT_SECONDS) * 1000);
      const verdict = await this.#chain.run(phase, this.table, admission, caller);
      if (verdict.outcome === "failed") return { ...judgement, outcome: "failed", message: verdict.message };
      judgement.warnings = [...new Set([...judgement.warnings, ...verdict.warnings])];
      if (verdict.outcome === "denied") return { ...judgement, outcome: "denied", message: verdict.status.message };
      if (verdict.patch.length === 0) continue;
      admission = verdict.admission;
      judgement.patch = verdict.patch;
      judgement.object = mutatedObject(admission);
    }
    return judgement;
  }
}

function mutatedObject(admission: Admission): JsonObject | null {
  const object = objectOf(admission);
  return isJsonObject(object) ? object : null;
}
