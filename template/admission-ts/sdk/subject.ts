// A handler's own copy of a request.
import type { AdmissionRequest } from "../protocol/admission.ts";
import { InputError } from "../protocol/errors.ts";
import type { AdmissionPhase } from "../protocol/headers.ts";
import { copyObject, isJsonObject, type JsonObject, setKey, valueAt, withValueAt } from "../protocol/json.ts";
import { copyAsJson, Placeholders } from "./draft.ts";
import { hasShape } from "./wire.ts";

/**
 * Whatever a handler does to these values, no other policy sees it. Each is copied when it is first asked for,
 * because most handlers read only a small part of the request.
 */
export class Subject {
  readonly phase: AdmissionPhase;
  readonly placeholders = new Placeholders();
  readonly #shared: AdmissionRequest;
  #request: AdmissionRequest | undefined;
  #object: JsonObject | undefined;
  #oldObject: JsonObject | undefined;
  /** The parts of the object that were copied before the whole of it was, each with its path. */
  readonly #parts: [path: readonly string[], copy: JsonObject][] = [];

  constructor(shared: AdmissionRequest, phase: AdmissionPhase) {
    this.#shared = shared;
    this.phase = phase;
  }

  get request(): AdmissionRequest {
    if (this.#request) return this.#request;
    this.#request = copyOf(this.#shared);
    if (this.phase === "validate" && this.#parts.length > 0) this.#withParts(sentObjectOf(this.#request));
    return this.#request;
  }

  /** For a validator, this is the object of `request`. For a mutator, it is a separate copy to edit. */
  get object(): JsonObject {
    const isDraft = this.phase === "mutate";
    return (this.#object ??= this.#withMetadata(
      isDraft ? this.#withParts(copyObject(sentObjectOf(this.#shared))) : sentObjectOf(this.request),
    ));
  }

  get oldObject(): JsonObject | undefined {
    const stored = this.#shared.oldObject && this.request.oldObject;
    return stored ? (this.#oldObject ??= this.#withMetadata(stored)) : undefined;
  }

  /** The map at `path` in `object`. Only that map is copied. */
  mapAt(path: readonly string[]): JsonObject | undefined {
    const isCopied = (this.phase === "mutate" ? this.#object : this.#request) !== undefined;
    const map = valueAt(isCopied ? this.object : sentObjectOf(this.#shared), ...path);
    if (!isJsonObject(map)) return undefined;
    if (isCopied) return map;
    const known = this.#parts.find(
      ([other]) => other.length === path.length && other.every((key, at) => key === path[at]),
    )?.[1];
    const copy = known ?? copyObject(map);
    if (!known) this.#parts.push([path, copy]);
    return copy;
  }

  /** The object with a mutator's edits, as JSON. Call this once, after the handler has finished. */
  edited(): JsonObject {
    this.placeholders.remove();
    let object = sentObjectOf(this.#shared);
    if (this.#object) return copyAsJson(this.#object, object);
    for (const [path, copy] of this.#parts) {
      const before = valueAt(object, ...path);
      const after = copyAsJson(copy, before, path);
      if (after !== before) object = withValueAt(object, path, after);
    }
    return object;
  }

  #withParts(object: JsonObject): JsonObject {
    for (const [path, copy] of this.#parts) {
      const parent = valueAt(object, ...path.slice(0, -1));
      if (isJsonObject(parent)) setKey(parent, path.at(-1) ?? "", copy);
    }
    return object;
  }

  #withMetadata(object: JsonObject): JsonObject {
    this.placeholders.fill(object, "metadata", {});
    return object;
  }
}

/** A deep copy of a part of a request. */
export function copyOf<Part extends object>(part: Part): Part {
  const copy: unknown = hasShape<JsonObject>(part) && copyObject(part);
  if (!hasShape<Part>(copy)) throw new InputError("a part of the request is not a map");
  return copy;
}

/** The object that the request is about. On DELETE, it is the object being deleted. */
export function sentObjectOf(request: AdmissionRequest): JsonObject {
  const key = request.operation === "DELETE" ? "oldObject" : "object";
  const object = request[key];
  if (object) return object;
  throw new InputError(`the request's ${key}: found nothing, expected the object to ${request.operation}`);
}
