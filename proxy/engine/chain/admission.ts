import {
  type AdmissionRequest,
  type Json,
  type JsonObject,
  membersOf,
  parseJson,
  stringifyJson,
  valueAt,
} from "#protocol";
import type { LabelSets } from "../routes/label-selector.ts";
import type { Target } from "../routes/target.ts";

/**
 * A request on its way through the chain: its bytes, and the few facts that routing and logs need. It holds no
 * parsed object, which can take many times the memory of its text.
 */
export interface Admission {
  /** The bare AdmissionRequest. */
  bytes: Buffer;
  uid: string;
  target: Target;
  /** Empty where the request has none; so is `name`. */
  namespace: string;
  name: string;
  user: string;
  groups: string[];
  dryRun: boolean;
  labelSets: LabelSets;
}

export function admissionOf(request: AdmissionRequest, bytes: Buffer): Admission {
  const { kind, resource, object, oldObject } = request;
  const storedName = valueAt(object ?? oldObject, "metadata", "name");
  return {
    bytes,
    uid: request.uid,
    target: {
      group: resource?.group ?? kind.group,
      resource: resource?.resource ?? "",
      subresource: request.subResource ?? "",
      kind: kind.kind,
      operation: request.operation,
    },
    namespace: request.namespace ?? "",
    // A deletecollection sends no name of its own.
    name: request.name || (typeof storedName === "string" ? storedName : ""),
    user: request.userInfo.username,
    groups: request.userInfo.groups,
    dryRun: request.dryRun === true,
    labelSets: [labelsOf(oldObject), labelsOf(object)],
  };
}

function labelsOf(object: Json | undefined): Json | undefined {
  const metadata = valueAt(object, "metadata");
  return metadata === undefined ? undefined : (valueAt(metadata, "labels") ?? null);
}

/** The request's object, or null where it has none. */
export function objectOf({ bytes }: Admission): Json {
  return parseJson(membersOf(bytes).get("object") ?? "null");
}

export function withObject(admission: Admission, object: JsonObject): Admission {
  const members = membersOf(admission.bytes).set("object", Buffer.from(stringifyJson(object)));
  return { ...admission, bytes: joinMembers(members), labelSets: [admission.labelSets[0], labelsOf(object)] };
}

export function joinMembers(members: Map<string, Buffer>): Buffer {
  const parts = [...members].flatMap(([key, value], index) => [
    Buffer.from(`${index === 0 ? "" : ","}${JSON.stringify(key)}:`),
    value,
  ]);
  return Buffer.concat([Buffer.from("{"), ...parts, Buffer.from("}")]);
}
