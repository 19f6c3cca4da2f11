import { type AdmissionRequest, type LabelSets, labelsOf, valueAt } from "#protocol";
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
  /** This, `name` and `generateName` are empty where the request has none. */
  namespace: string;
  name: string;
  generateName: string;
  user: string;
  groups: string[];
  dryRun: boolean;
  labelSets: LabelSets;
}

export function admissionOf(request: AdmissionRequest, bytes: Buffer): Admission {
  const { kind, resource, object, oldObject } = request;
  const metadataText = (key: string) => {
    const value = valueAt(object ?? oldObject, "metadata", key);
    return typeof value === "string" ? value : "";
  };
  return {
    bytes,
    uid: request.uid,
    target: {
      group: resource?.group ?? kind.group,
      resource: resource?.resource ?? "",
      subresource: request.subResource ?? "",
      kind: kind.kind,
      operation: request.operation,
      // The API server puts a Namespace's own name where its namespace would be.
      namespaced: Boolean(request.namespace) && !(kind.group === "" && kind.kind === "Namespace"),
    },
    namespace: request.namespace ?? "",
    // A deletecollection sends no name of its own.
    name: request.name || metadataText("name"),
    generateName: metadataText("generateName"),
    user: request.userInfo.username,
    groups: request.userInfo.groups,
    dryRun: request.dryRun === true,
    labelSets: [labelsOf(oldObject), labelsOf(object)],
  };
}

export function joinMembers(members: Map<string, Buffer>): Buffer {
  const parts = [...members].flatMap(([key, value], index) => [
    Buffer.from(`${index === 0 ? "" : ","}${JSON.stringify(key)}:`),
    value,
  ]);
  return Buffer.concat([Buffer.from("{"), ...parts, Buffer.from("}")]);
}
