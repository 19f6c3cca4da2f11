// What the API server does to an object before each phase of admission, where a verdict can depend on it.

import { MAX_GENERATED_PREFIX } from "#engine";
import { type AdmissionRequest, isJsonObject, isSecret } from "#protocol";
import { withNullsDecoded } from "./nulls.ts";
import { metadataText } from "./request.ts";

/** Stands for the five random characters that the API server adds to `generateName`. */
const GENERATED_SUFFIX = "xxxxx";

/** No webhook ever sees a Secret's `stringData`. It has been moved into `data` by then. */
export function beforeMutation(request: AdmissionRequest): AdmissionRequest {
  const { stringData, ...rest } = isSecret(request.kind) && request.object ? request.object : {};
  if (!isJsonObject(stringData)) return request;
  const encoded = Object.entries(stringData).map(([key, text]) => [key, Buffer.from(String(text)).toString("base64")]);
  return {
    ...request,
    object: { ...rest, data: { ...(isJsonObject(rest.data) && rest.data), ...Object.fromEntries(encoded) } },
  };
}

/** The mutated object is decoded again, and gets a name if it has only `generateName`. */
export function beforeValidation(request: AdmissionRequest, isMutated: boolean): AdmissionRequest {
  const object = isMutated && request.object ? withNullsDecoded(request.object) : request.object;
  const prefix =
    request.operation === "CREATE" && !metadataText(object, "name") && metadataText(object, "generateName");
  if (!prefix || !isJsonObject(object?.metadata)) return isMutated ? { ...request, object } : request;
  const name = prefix.slice(0, MAX_GENERATED_PREFIX) + GENERATED_SUFFIX;
  return { ...request, name, object: { ...object, metadata: { ...object.metadata, name } } };
}
