// Runs a function's policies on one AdmissionRequest, and makes one AdmissionResponse of their verdicts.
import { type AdmissionRequest, type AdmissionResponse, admissionRequestSchema } from "../protocol/admission.ts";
import { createPatch } from "../protocol/create-patch.ts";
import { type Json, valueAt } from "../protocol/json.ts";
import { explain } from "../protocol/parse-input.ts";
import { encodePatch } from "../protocol/patch.ts";
import type { AdmissionPolicy, Decision } from "../sdk/policy.ts";
import type { Invocation, Resources } from "./function.ts";
import { HttpError, httpErrorOf, noteSecret } from "./http-error.ts";

export async function admit(
  invocation: Invocation,
  policies: AdmissionPolicy[],
  resources: Resources,
): Promise<AdmissionResponse> {
  const request = readRequest(invocation.body);
  invocation.uid = request.uid || invocation.uid;
  const isSecret = noteSecret(request);
  try {
    const response = await respond(request, policies, resources, invocation.uid);
    const { kind, operation, namespace, name } = request;
    // The reasons stay out of this line: they may quote the object.
    const fields = { uid: invocation.uid, kind: kind.kind, operation, namespace, name };
    if (response.allowed) resources.log("debug", "allowed", fields);
    else resources.log("info", "denied", fields);
    return response;
  } catch (thrown) {
    throw httpErrorOf(thrown, isSecret);
  }
}

function readRequest(body: Json): AdmissionRequest {
  const result = admissionRequestSchema.safeParse(body);
  if (result.success) return result.data;
  const problem =
    valueAt(body, "kind") === "AdmissionReview"
      ? 'found a whole AdmissionReview, expected only its "request"'
      : explain(result.error, body);
  throw new HttpError(400, `the body is not an AdmissionRequest: ${problem}`);
}

async function respond(
  original: AdmissionRequest,
  policies: AdmissionPolicy[],
  { settingsOf, stateOf, log }: Resources,
  uid: string | undefined,
): Promise<AdmissionResponse> {
  const verdicts: Decision[] = [];
  const evaluate = (policy: AdmissionPolicy, request: AdmissionRequest) =>
    policy.evaluate({
      request,
      settings: settingsOf(policy),
      state: stateOf(policy),
      log: (message, fields) => log("info", message, { ...fields, uid }),
    });

  let request = original;
  for (const policy of policies) {
    if (policy.phase !== "mutate" || !policy.appliesTo(request)) continue;
    const verdict = await evaluate(policy, request);
    verdicts.push(verdict);
    if (verdict.object) request = { ...request, object: verdict.object };
  }
  // Made before any validator runs, so that nothing a validator writes can reach it.
  const operations = request === original ? [] : createPatch(original.object ?? null, request.object ?? null);
  const patch = operations.length === 0 ? undefined : encodePatch(operations);

  for (const policy of policies) {
    if (policy.phase === "validate" && policy.appliesTo(request)) verdicts.push(await evaluate(policy, request));
  }
  return responseOf(original.uid, verdicts, patch);
}

function responseOf(uid: string, verdicts: Decision[], patch: string | undefined): AdmissionResponse {
  const reasons = verdicts.flatMap((verdict) => verdict.reasons);
  const warnings = verdicts.flatMap((verdict) => verdict.warnings);
  const response: AdmissionResponse = { uid, allowed: reasons.length === 0 };
  if (warnings.length > 0) response.warnings = [...new Set(warnings)];
  if (!response.allowed) {
    response.status = { code: 403, reason: "Forbidden", message: [...new Set(reasons)].join("; ") };
  } else if (patch !== undefined) {
    response.patch = patch;
    response.patchType = "JSONPatch";
  }
  return response;
}
