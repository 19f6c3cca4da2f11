// Answers one ConversionRequest with a function's custom kinds.
import { type ConversionResponse, conversionRequestSchema, describeObject } from "../protocol/conversion.ts";
import { InputError } from "../protocol/errors.ts";
import type { JsonObject } from "../protocol/json.ts";
import { explain } from "../protocol/parse-input.ts";
import { describeValue } from "../protocol/text.ts";
import type { ConversionPolicy } from "../sdk/policy.ts";
import { HttpError, httpErrorOf } from "./http-error.ts";
import type { Invocation } from "./invocation.ts";
import type { Log } from "./log.ts";

/** Probes and admission calls share this thread, and must not wait for a long list. */
const OBJECTS_BETWEEN_PAUSES = 200;

export async function convert(
  invocation: Invocation,
  policies: ConversionPolicy[],
  log: Log,
): Promise<ConversionResponse> {
  const { data, error } = conversionRequestSchema.safeParse(invocation.body);
  if (error) throw new HttpError(400, `the body is not a ConversionRequest: ${explain(error, invocation.body)}`);
  const { uid, desiredAPIVersion, objects } = data;
  invocation.uid = uid || invocation.uid;
  try {
    const convertedObjects: JsonObject[] = [];
    for (const object of objects) {
      const count = convertedObjects.push(policyFor(object, policies).convert(object, desiredAPIVersion));
      if (count % OBJECTS_BETWEEN_PAUSES === 0) await new Promise(setImmediate);
    }
    return { uid, convertedObjects, result: { status: "Success" } };
  } catch (thrown) {
    const { message } = httpErrorOf(thrown);
    log("error", message, { uid: invocation.uid });
    return { uid, result: { status: "Failure", message } };
  }
}

function policyFor(object: JsonObject, policies: ConversionPolicy[]): ConversionPolicy {
  const named = policies.filter(({ kind }) => kind === object.kind);
  // If no policy has this version, the first of that kind is used. Its error lists the versions that it has.
  const policy = named.find(({ apiVersions }) => apiVersions.some((known) => known === object.apiVersion)) ?? named[0];
  if (policy) return policy;
  const expected = policies.map(({ kind }) => describeValue(kind)).join(" or ");
  throw new InputError(`cannot convert ${describeObject(object)}: found another kind, expected ${expected}`);
}
