// The objects of a request, made ready for a handler.
import type { AdmissionRequest } from "../protocol/admission.ts";
import { InputError } from "../protocol/errors.ts";
import type { AdmissionPhase } from "../protocol/headers.ts";
import { copyObject, type JsonObject } from "../protocol/json.ts";
import { Placeholders } from "./draft.ts";
import { type AnyObject, hasShape } from "./wire.ts";

/** A handler's own copies. Whatever it does to them, no other policy sees it. */
export interface Subject<Shape> {
  request: AdmissionRequest;
  /** For a validator, the object of `request`. For a mutator, a further copy to edit. */
  object: Shape;
  oldObject: Shape | undefined;
  placeholders: Placeholders;
}

export function subjectOf<Shape extends AnyObject>(shared: AdmissionRequest, phase: AdmissionPhase): Subject<Shape> {
  const request = copyRequest(shared);
  const placeholders = new Placeholders();
  const prepare = (json: JsonObject): Shape => {
    const object: unknown = json;
    if (!hasShape<Shape>(object)) throw new InputError("the request's object is not a map");
    placeholders.fill(object, "metadata", {});
    return object;
  };
  const sent = sentObjectOf(request);
  return {
    request,
    object: prepare(phase === "mutate" ? copyObject(sent) : sent),
    oldObject: request.oldObject ? prepare(request.oldObject) : undefined,
    placeholders,
  };
}

export function copyRequest(request: AdmissionRequest): AdmissionRequest {
  const copy: unknown = hasShape<JsonObject>(request) && copyObject(request);
  if (!hasShape<AdmissionRequest>(copy)) throw new InputError("the request is not a map");
  return copy;
}

/** The object that the request is about. On DELETE, it is the object being deleted. */
export function sentObjectOf(request: AdmissionRequest): JsonObject {
  const key = request.operation === "DELETE" ? "oldObject" : "object";
  const object = request[key];
  if (object) return object;
  throw new InputError(`the request's ${key}: found nothing, expected the object to ${request.operation}`);
}
