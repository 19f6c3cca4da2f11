// Unwraps the request from an AdmissionReview, and wraps the response in one.
import * as z from "zod";
import { type Admission, admissionOf, auditAnnotationsOf, denialStatus, type Verdict, warningsOf } from "#engine";
import { type AdmissionPhase, admissionRequestSchema, encodePatch, parseInput } from "#protocol";
import { parseEnvelope } from "./parse-envelope.ts";

// This schema is compiled to save CPU, because every request passes through it.
const reviewSchema = z.compile(
  z.object({
    apiVersion: z.enum(["admission.k8s.io/v1", "admission.k8s.io/v1beta1"]),
    kind: z.literal("AdmissionReview"),
    request: admissionRequestSchema.extend({ uid: z.string().min(1, "expected a uid") }).strip(),
  }),
);

export interface AdmissionReview {
  apiVersion: string;
  admission: Admission;
}

/** Throws an InputError if the body is not an AdmissionReview. */
export function openReview(body: Buffer): AdmissionReview {
  const envelope = parseEnvelope(body);
  const { apiVersion, request } = parseInput(reviewSchema, envelope.review);
  return { apiVersion, admission: admissionOf(request, envelope.request ?? body) };
}

/** The API server keeps about 4,096 characters of warnings for the whole write, and at most 256 of each. */
const MAX_WARNING_LENGTH = 256;
const MAX_MUTATING_WARNINGS_LENGTH = 2048;

/** The mutating phase comes first. Its warnings must leave room for the warning that a validator was skipped. */
function leavingRoom(warnings: string[]): string[] {
  let length = 0;
  const kept = warnings.filter(
    (text) => (length += Math.min(text.length, MAX_WARNING_LENGTH)) <= MAX_MUTATING_WARNINGS_LENGTH,
  );
  const dropped = warnings.length - kept.length;
  return dropped === 0
    ? warnings
    : [...kept, `${dropped} more from mutating policies; "faas-admit check" shows all warnings`];
}

export function answerReview(
  { apiVersion, admission }: AdmissionReview,
  phase: AdmissionPhase,
  verdict: Verdict,
): string {
  const { outcome, results } = verdict;
  const warnings = phase === "mutate" ? leavingRoom(warningsOf(results)) : warningsOf(results);
  const auditAnnotations = auditAnnotationsOf(results);
  const patch = verdict.patch.length > 0 ? encodePatch(verdict.patch) : undefined;
  const response = {
    uid: admission.uid,
    allowed: outcome === "allowed",
    status: outcome === "denied" ? denialStatus(results) : undefined,
    patchType: patch && "JSONPatch",
    patch,
    warnings: warnings.length > 0 ? warnings : undefined,
    auditAnnotations: Object.keys(auditAnnotations).length > 0 ? auditAnnotations : undefined,
  };
  return JSON.stringify({ apiVersion, kind: "AdmissionReview", response });
}
