// The AdmissionReview envelope: taken off on the way in, put back on the way out.
import * as z from "zod";
import { admissionRequestSchema } from "../../template/admission-ts/protocol/admission.ts";
import { parseInput } from "../../template/admission-ts/protocol/input-error.ts";
import { encodePatch } from "../../template/admission-ts/protocol/patch.ts";
import { type Admission, admissionOf } from "../chain/admission.ts";
import type { Verdict } from "../chain/verdict.ts";
import { skimReview } from "./skim.ts";

const reviewSchema = z.object({
  apiVersion: z.enum(["admission.k8s.io/v1", "admission.k8s.io/v1beta1"]),
  kind: z.literal("AdmissionReview"),
  request: admissionRequestSchema.extend({ uid: z.string().min(1, "expected a uid") }).strip(),
});

export interface Review {
  apiVersion: string;
  admission: Admission;
}

/** Throws an InputError for a body that is no review. */
export function openReview(body: Buffer): Review {
  const skimmed = skimReview(body);
  const { apiVersion, request } = parseInput(reviewSchema, skimmed.review);
  return { apiVersion, admission: admissionOf(request, skimmed.request ?? body) };
}

export function answerReview(
  { apiVersion, admission }: Review,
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
