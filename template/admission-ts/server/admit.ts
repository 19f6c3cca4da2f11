// Runs a function's policies on one AdmissionRequest, and makes one AdmissionResponse of their decisions.
import { type AdmissionRequest, type AdmissionResponse, admissionRequestSchema } from "../protocol/admission.ts";
import { createPatch } from "../protocol/create-patch.ts";
import { policyApplies, type RequestShape } from "../protocol/description.ts";
import { PHASES } from "../protocol/headers.ts";
import { type Json, valueAt } from "../protocol/json.ts";
import { explain } from "../protocol/parse-input.ts";
import { encodePatch } from "../protocol/patch.ts";
import { joinViolations, violationText } from "../protocol/violation.ts";
import { isWorkload } from "../sdk/pods/workloads.ts";
import type { AdmissionPolicy, Decision, RoutedRequest } from "../sdk/policy.ts";
import { HttpError, httpErrorOf, noteSecret } from "./http-error.ts";
import type { Invocation, Resources } from "./invocation.ts";

export async function admit(
  invocation: Invocation,
  policies: AdmissionPolicy[],
  resources: Resources,
): Promise<AdmissionResponse> {
  const request: RoutedRequest = readRequest(invocation.body);
  if (invocation.podTemplate) request.podTemplate = invocation.podTemplate.split(".");
  invocation.uid = request.uid || invocation.uid;
  const isSecret = noteSecret(request);
  try {
    const response = await respond(request, policies, resources, invocation);
    const { kind, operation, namespace, name } = request;
    // The violations are not logged, because they may quote the object.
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
  original: RoutedRequest,
  policies: AdmissionPolicy[],
  { settingsOf, stateOf, log }: Resources,
  { uid, wantsDetails }: Invocation,
): Promise<AdmissionResponse> {
  const decisions: Decision[] = [];
  let request = original;
  for (const phase of PHASES) {
    for (const policy of policies) {
      if (policy.phase !== phase || !policyApplies(policy, shapeOf(request))) continue;
      const decision = await policy.evaluate({
        request,
        settings: settingsOf(policy),
        state: stateOf(policy),
        log: (message, fields) => log("info", message, { ...fields, uid }),
      });
      decisions.push(decision);
      if (decision.object) request = { ...request, object: decision.object };
    }
  }

  const response = responseOf(original.uid, decisions, wantsDetails);
  if (decisions.length === 0) return withSkip(response, policies, original, wantsDetails);
  const patch = response.allowed ? createPatch(original.object ?? null, request.object ?? null) : [];
  return patch.length === 0 ? response : { ...response, patch: encodePatch(patch), patchType: "JSONPatch" };
}

function shapeOf(request: RoutedRequest): RequestShape {
  const { kind, subResource = "", operation, podTemplate } = request;
  const isCustomWorkload = podTemplate !== undefined && isWorkload(request);
  return { group: kind.group, kind: kind.kind, subresource: subResource, operation, isCustomWorkload };
}

function responseOf(uid: string, decisions: Decision[], wantsDetails: boolean): AdmissionResponse {
  const warnings = decisions.flatMap((decision) => decision.warnings);
  const found = decisions.flatMap((decision) => decision.violations);
  const response: AdmissionResponse = { uid, allowed: found.length === 0 };
  if (warnings.length > 0) response.warnings = [...new Set(warnings)];
  if (response.allowed) return response;

  const violations = [
    ...new Map(found.map((one) => [`${one.check} ${one.container} ${violationText(one)}`, one])).values(),
  ];
  response.status = { code: 403, reason: "Forbidden", message: joinViolations(violations) };
  if (wantsDetails)
    response.status.details = { causes: violations.map(({ check, ...rest }) => ({ reason: check, ...rest })) };
  return response;
}

/** No policy was about the request. If a wrong `podTemplate` may be why, the user is told. */
function withSkip(
  response: AdmissionResponse,
  policies: AdmissionPolicy[],
  request: RoutedRequest,
  wantsDetails: boolean,
): AdmissionResponse {
  const asWorkload = { ...shapeOf(request), isCustomWorkload: true };
  if (request.podTemplate && policies.some((policy) => policyApplies(policy, asWorkload))) {
    const place = request.podTemplate.join(".");
    response.warnings = [
      `found no pod template at ${place}, so this object was not checked; see podTemplate in the route`,
    ];
  }
  return wantsDetails ? { ...response, skipped: true } : response;
}
