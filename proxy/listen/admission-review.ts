// Unwraps the request from an AdmissionReview, and wraps the response in one.
import * as z from "zod";
import { type Admission, admissionOf, type Verdict } from "#engine";
import { admissionRequestSchema, encodePatch, parseInput } from "#protocol";
import { parseEnvelope } from "./parse-envelope.ts";

const reviewSchema = z.object({
  apiVersion: z.enum(["admission.k8s.io/v1", "admission.k8s.io/v1beta1"]),
  kind: z.literal("AdmissionReview"),
  request: admissionRequestSchema.extend({ uid: z.string().min(1, "expected a uid") }).strip(),
});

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

export function answerReview(
  { apiVersion, admission }: AdmissionReview,
  verdict: Exclude<Verdict, { outcome: "failed" }>,
): string {
  const { warnings, auditAnnotations } = verdict;
  const patch = verdict.outcome === "allowed" && verdict.patch.length > 0 ? encodePatch(verdict.patch) : undefined;
  const response = {
    uid: admission.uid,
    allowed: verdict.outcome === "allowed",
    status: verdict.outcome === "denied" ? verdict.status : undefined,
    patchType: patch && "JSONPatch",
    patch,
    warnings: warnings.length > 0 ? warnings : undefined,
    auditAnnotations: Object.keys(auditAnnotations).length > 0 ? auditAnnotations : undefined,
  };
  return JSON.stringify({ apiVersion, kind: "AdmissionReview", response });
}
