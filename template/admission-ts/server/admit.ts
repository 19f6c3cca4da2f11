// Runs a function's policies on one AdmissionRequest, and makes one AdmissionResponse of their decisions.

import { type AdmissionRequest, type AdmissionResponse, admissionRequestSchema } from "../protocol/admission.ts";
import { createPatch } from "../protocol/create-patch.ts";
import { policyApplies, type RequestShape } from "../protocol/description.ts";
import { messageOf } from "../protocol/errors.ts";
import { EXEMPTIONS_HEADER, partialExemptionsSchema } from "../protocol/exemptions.ts";
import { PHASES } from "../protocol/headers.ts";
import { type Json, parseJson, valueAt } from "../protocol/json.ts";
import { explain, parseInput } from "../protocol/parse-input.ts";
import { encodePatch } from "../protocol/patch.ts";
import { joinViolations, violationText } from "../protocol/violation.ts";
import { Exemptions } from "../sdk/exemptions.ts";
import { NO_CLUSTER } from "../sdk/lookups.ts";
import { isWorkload } from "../sdk/pods/workloads.ts";
import type { AdmissionPolicy, Decision, RoutedRequest } from "../sdk/policy.ts";
import { HttpError, httpErrorOf, noteSecret } from "./http-error.ts";
import type { Invocation, Resources } from "./invocation.ts";

export interface Admitted {
  response: AdmissionResponse;
  /** The request's object with the response's patch applied. */
  object: AdmissionRequest["object"];
}

export async function admit(
  request: AdmissionRequest,
  invocation: Omit<Invocation, "body">,
  policies: AdmissionPolicy[],
  resources: Resources,
): Promise<Admitted> {
  let isSecret = noteSecret(request);
  const { podTemplate } = invocation;
  const onSecret = () => {
    isSecret = noteSecret({ kind: { group: "", kind: "Secret" } });
  };
  try {
    const routed = podTemplate ? { ...request, podTemplate: podTemplate.split(".") } : request;
    const admitted = await respond(routed, policies, resources, invocation, onSecret);
    const { kind, operation, namespace, name } = request;
    // The violations are not logged, because they may quote the object.
    const fields = { uid: invocation.uid, kind: kind.kind, operation, namespace, name };
    if (admitted.response.allowed) resources.log("debug", "allowed", fields);
    else resources.log("info", "denied", fields);
    return admitted;
  } catch (thrown) {
    throw httpErrorOf(thrown, isSecret);
  }
}

export function readRequest(body: Json): AdmissionRequest {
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
  { settingsOf, stateOf, clusters, log }: Resources,
  { uid, wantsDetails, deadline, exemptions: exemptionsText }: Omit<Invocation, "body">,
  onSecret: () => void,
): Promise<Admitted> {
  const decisions: Decision[] = [];
  const exemptions = exemptionsText ? readExemptions(exemptionsText) : undefined;
  let request = original;
  for (const phase of PHASES) {
    for (const policy of policies) {
      if (policy.phase !== phase || !policyApplies(policy, shapeOf(request))) continue;
      const settings = settingsOf(policy);
      const decision = await policy.evaluate({
        request,
        settings,
        cluster: clusters.get(policy)?.({ request, deadline, settings, onSecret }) ?? NO_CLUSTER,
        deadline,
        exemptions,
        state: stateOf(policy),
        log: (message, fields) => log("info", message, { ...fields, uid }),
      });
      if (exemptions) decision.violations = exemptions.filter(decision.violations);
      decisions.push(decision);
      if (decision.object) request = { ...request, object: decision.object };
    }
  }

  const response = responseOf(original.uid, decisions, wantsDetails);
  if (exemptions?.used.size) response.exempted = [...exemptions.used];
  const { object } = original;
  if (decisions.length === 0) return { response: withSkip(response, policies, original, wantsDetails), object };
  const patch = response.allowed && request !== original ? createPatch(object ?? null, request.object ?? null) : [];
  if (patch.length === 0) return { response, object };
  // On Node.js 20, a spread that adds a key makes a new hidden class each time, which fills the old heap.
  Object.assign(response, { patch: encodePatch(patch), patchType: "JSONPatch" });
  return { response, object: request.object };
}

function readExemptions(text: string): Exemptions {
  try {
    return new Exemptions(parseInput(partialExemptionsSchema, parseJson(text), "the list"));
  } catch (error) {
    throw new HttpError(400, `the header ${EXEMPTIONS_HEADER}: ${messageOf(error)}`);
  }
}

function shapeOf(request: RoutedRequest): RequestShape {
  const { kind, subResource = "", operation, podTemplate } = request;
  const isCustomWorkload = podTemplate !== undefined && isWorkload(request);
  return { group: kind.group, kind: kind.kind, subresource: subResource, operation, isCustomWorkload };
}

function responseOf(uid: string, decisions: Decision[], wantsDetails: boolean): AdmissionResponse {
  if (decisions.every(({ violations, warnings }) => violations.length + warnings.length === 0))
    return { uid, allowed: true };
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
  if (wantsDetails) response.skipped = true;
  return response;
}
