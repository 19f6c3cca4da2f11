import {
  type Json,
  type JsonObject,
  type LabelSets,
  labelsOf,
  membersOf,
  parseJson,
  stringifyJson,
  valueAt,
} from "#protocol";
import { type Admission, joinMembers } from "./admission.ts";

/**
 * A request as the mutators so far have left it. Its object is parsed when the first patch arrives, and is written as
 * text again only when a function has to be sent it.
 */
export class RequestState {
  /** The request as it arrived. */
  readonly admission: Admission;
  readonly labelSets: LabelSets;
  /** `bytes` is no longer than this. It saves writing out a small request only to measure it. */
  readonly sizeBound: number;
  #object: Json | undefined;
  #bytes: Buffer | undefined;

  constructor(admission: Admission, mutated?: { object: JsonObject; sizeBound: number }) {
    this.admission = admission;
    this.labelSets = mutated ? [admission.labelSets[0], labelsOf(mutated.object)] : admission.labelSets;
    this.sizeBound = mutated?.sizeBound ?? admission.bytes.length;
    this.#object = mutated?.object;
    this.#bytes = mutated ? undefined : admission.bytes;
  }

  /** Null if the request has none. Other states share parts of it, so it must not be changed. */
  get object(): Json {
    return (this.#object ??= valueAt(parseJson(this.admission.bytes), "object") ?? null);
  }

  /** The bare AdmissionRequest. */
  get bytes(): Buffer {
    this.#bytes ??= joinMembers(membersOf(this.admission.bytes).set("object", Buffer.from(stringifyJson(this.object))));
    return this.#bytes;
  }
}
