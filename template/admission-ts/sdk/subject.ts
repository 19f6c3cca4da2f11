// The objects of a request, made ready for a handler.
import type { AdmissionRequest } from "../protocol/admission.ts";
import { InputError } from "../protocol/errors.ts";
import type { AdmissionPhase } from "../protocol/headers.ts";
import type { JsonObject } from "../protocol/json.ts";
import { copyAsJson, Placeholders } from "./draft.ts";
import { type AnyObject, hasShape } from "./wire.ts";

export interface Subject<Shape> {
  /** The object as it came. On DELETE, the one that is to go. */
  sent: JsonObject;
  /** What the handler gets: `sent` itself for a validator, a copy for a mutator. */
  object: Shape;
  oldObject: Shape | undefined;
  placeholders: Placeholders;
}

export function subjectOf<Shape extends AnyObject>(request: AdmissionRequest, phase: AdmissionPhase): Subject<Shape> {
  const sent = sentObjectOf(request);
  const placeholders = new Placeholders();
  const prepare = (json: JsonObject): Shape => {
    const object: unknown = phase === "mutate" ? copyAsJson(json) : json;
    if (!hasShape<Shape>(object)) throw new InputError("the request's object is not a map");
    placeholders.fill(object, "metadata", {});
    return object;
  };
  return {
    sent,
    object: prepare(sent),
    oldObject: request.oldObject ? prepare(request.oldObject) : undefined,
    placeholders,
  };
}

export function sentObjectOf(request: AdmissionRequest): JsonObject {
  const key = request.operation === "DELETE" ? "oldObject" : "object";
  const object = request[key];
  if (object) return object;
  throw new InputError(`the request's ${key}: found nothing, expected the object to ${request.operation}`);
}
