import type { AdmissionRequest } from "../../protocol/admission.ts";
import type { JsonObject } from "../../protocol/json.ts";
import type { Access, Lookup } from "../../protocol/lookup-schemas.ts";
import type { Deadline } from "../../sdk/deadline.ts";

/** The review that a look-up is made for. */
export interface Asker {
  request: AdmissionRequest;
  deadline: Deadline;
}

/** Where the answers to look-ups come from. Every object is frozen. A failure is an InputError. */
export interface Source {
  /** With no namespace, a Secret is in the function's own. */
  get(lookup: Lookup, name: string, namespace: string | undefined, asker: Asker): Promise<JsonObject | undefined>;
  list(lookup: Lookup, namespace: string | undefined, asker: Asker): Promise<readonly JsonObject[]>;
  can(lookup: Lookup, access: Access, asker: Asker): Promise<boolean>;
}
