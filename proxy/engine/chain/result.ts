import type { AdmissionPhase, AdmissionResponse, PatchOperation, Violation } from "#protocol";
import type { CallFailure } from "../call/failure.ts";
import type { Exemption, Route } from "../routes/route.ts";
import { violationsOf } from "./answer.ts";

/** What came of one route for one request. All text, logs, reports and exit codes are made from these. */
export interface PolicyResult {
  route: Route;
  phase: AdmissionPhase;
  /** `skip` means that the request is exempt, or is not one that this policy is about. */
  outcome: "pass" | "deny" | "skip" | "error";
  violations: Violation[];
  /** The function's own warnings. */
  warnings: string[];
  /** The function's own audit annotations. */
  auditAnnotations?: Record<string, string>;
  /** The code and the reason that the function gave with a denial, if they are usable. */
  status?: { code: number; reason: string };
  /** What a mutator changed. */
  patch?: PatchOperation[];
  /** The earlier mutators whose change this one overwrote, each with the first such path. */
  overwrote?: Map<string, string>;
  /** Why the outcome is `error`. */
  failure?: CallFailure;
  exemption?: Exemption;
  /** The partial exemptions that the function used. */
  partialExemptions?: Exemption[];
}

export function exemptResult(route: Route, phase: AdmissionPhase, exemption: Exemption): PolicyResult {
  return { route, phase, outcome: "skip", violations: [], warnings: [], exemption };
}

export function failedResult(route: Route, phase: AdmissionPhase, failure: CallFailure): PolicyResult {
  return { route, phase, outcome: "error", violations: [], warnings: [], failure };
}

export function answeredResult(route: Route, phase: AdmissionPhase, answer: AdmissionResponse): PolicyResult {
  return {
    route,
    phase,
    outcome: answer.allowed ? (answer.skipped ? "skip" : "pass") : "deny",
    violations: answer.allowed ? [] : violationsOf(answer),
    warnings: answer.warnings?.filter((warning) => warning.trim() !== "") ?? [],
    partialExemptions: answer.exempted && route.exemptions.filter((_exemption, id) => answer.exempted?.includes(id)),
    auditAnnotations: answer.auditAnnotations ?? undefined,
    status: answer.allowed ? undefined : statusOf(answer),
  };
}

/** Some functions put the text of their denial in `reason`. That is no reason in Kubernetes' sense. */
function statusOf({ status }: AdmissionResponse): PolicyResult["status"] {
  const [code, reason] = [status?.code ?? 0, status?.reason ?? ""];
  return code >= 400 && code < 600 && status?.message && /^[A-Za-z]+$/.test(reason) ? { code, reason } : undefined;
}

export function deniesWrite({ outcome, route }: PolicyResult): boolean {
  return outcome === "deny" && route.mode === "enforce";
}

export function failsWrite({ outcome, route }: PolicyResult): boolean {
  return outcome === "error" && route.failurePolicy === "Fail";
}

/** The outcome's name in metrics and spans. */
export const CALL_OUTCOME = { pass: "allowed", skip: "allowed", deny: "denied", error: "failed" } as const;
