import { type AdmissionResponse, isSecret, type PatchOperation, printable } from "#protocol";
import { CallFailure } from "../call/failure.ts";
import type { Exemption, Route } from "../routes/route.ts";
import type { Admission } from "./admission.ts";
import { reasonsOf } from "./answer.ts";

interface Remarks {
  warnings: string[];
  auditAnnotations: Record<string, string>;
}

/** What a phase of the chain decided. `failed` is no decision: the webhook's own failurePolicy then takes over. */
export type Verdict =
  | ({ outcome: "allowed"; patch: PatchOperation[]; admission: Admission } & Remarks)
  | ({ outcome: "denied"; status: { message: string; reason: string; code: number } } & Remarks)
  | { outcome: "failed"; message: string; overloaded: boolean };

/** Gathers what each function said into one verdict. */
export class VerdictBuilder {
  readonly #admission: Admission;
  readonly #denials: { name: string; answer: AdmissionResponse }[] = [];
  readonly #failures: { text: string; failure: CallFailure }[] = [];
  readonly #warnings: string[] = [];
  readonly #audit: Record<string, string> = {};

  constructor(admission: Admission) {
    this.#admission = admission;
  }

  get isDenied(): boolean {
    return this.#denials.length > 0;
  }

  add(route: Route, result: AdmissionResponse | CallFailure): void {
    if (result instanceof CallFailure) {
      this.#addFailure(route, result);
      return;
    }
    for (const warning of result.warnings ?? []) {
      if (warning.trim() !== "") this.warn(`${route.function}: ${warning}`);
    }
    for (const [key, value] of Object.entries(result.auditAnnotations ?? {})) {
      this.#audit[auditKeyOf(route.function, key)] = value;
    }
    if (result.allowed) return;
    if (route.mode === "enforce") {
      this.#denials.push({ name: route.function, answer: result });
    } else {
      for (const reason of reasonsOf(result)) this.warn(`${route.function}: ${reason}`);
      this.audit("warned", route.function);
    }
  }

  exempt(route: Route, { reason }: Exemption): void {
    this.audit("exempted", reason ? `${route.function}: ${reason}` : route.function);
  }

  /** The API server silently drops a warning with a control character in it. */
  warn(text: string): void {
    this.#warnings.push(printable(text.replace(/[\t\r\n]+/g, " ").trim()));
  }

  audit(key: "mutated" | "warned" | "exempted" | "skipped", text: string): void {
    this.#audit[key] = key in this.#audit ? `${this.#audit[key]}; ${text}` : text;
  }

  finish(admission = this.#admission, patch: PatchOperation[] = []): Verdict {
    const warnings = this.#warnings;
    const auditAnnotations = this.#audit;
    if (this.isDenied) {
      // A 500 would let a fail-open webhook admit what a function has refused.
      for (const { text } of this.#failures) this.warn(text);
      return { outcome: "denied", status: this.#status(), warnings, auditAnnotations };
    }
    if (this.#failures.length > 0) {
      const message = this.#failures.map(({ text }) => text).join("\n");
      const overloaded = this.#failures.every(({ failure }) => failure.cause === "proxy-limit");
      return { outcome: "failed", message, overloaded };
    }
    return { outcome: "allowed", patch, admission, warnings, auditAnnotations };
  }

  #addFailure(route: Route, failure: CallFailure): void {
    // The API server logs this text.
    const text = failure.describe(route.function, { withQuote: !isSecret(this.#admission.target) });
    if (route.failurePolicy === "Fail") {
      this.#failures.push({ text, failure });
    } else {
      this.warn(`skipped: ${text}`);
      this.audit("skipped", `${route.function}: ${failure.cause}`);
    }
  }

  #status() {
    const message = this.#denials.map(({ name, answer }) => underName(name, reasonsOf(answer))).join("\n");
    const own = this.#denials.length === 1 ? this.#denials[0]?.answer.status : undefined;
    // A lone denial keeps its code and its reason, where that is a reason and not the denial's text.
    if (own?.code && own.code >= 400 && own.code < 600 && own.message && /^[A-Za-z]+$/.test(own.reason ?? "")) {
      return { message, reason: own.reason ?? "", code: own.code };
    }
    return { message, reason: "Forbidden", code: 403 };
  }
}

function underName(name: string, reasons: string[]): string {
  const lines = reasons.map(printable);
  return lines.length === 1 ? `${name}: ${lines[0]}` : [`${name}:`, ...lines].join("\n  ");
}

/** The API server drops a key that is not a label name. */
function auditKeyOf(functionName: string, key: string): string {
  return `${functionName}.${key}`
    .replace(/[^\w.-]/g, "-")
    .slice(-63)
    .replace(/^[_.-]+|[_.-]+$/g, "");
}
