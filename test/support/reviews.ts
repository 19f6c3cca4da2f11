import { pluralOf } from "#protocol";

export type Fields = Record<string, unknown>;

export function objectOf(kind: string, fields: Fields = {}, apiVersion = "v1") {
  return { apiVersion, kind, metadata: { name: "web" }, ...fields };
}

/**
 * A CREATE of `object`. `overrides` replace fields of the request: with an `oldObject` it is an UPDATE, and with the
 * operation DELETE, `object` is sent as the old one.
 */
export function requestFor(object: Fields = objectOf("Pod"), overrides: Fields = {}) {
  const kind = String(object.kind);
  const [version, group = ""] = String(object.apiVersion).split("/").reverse();
  const isDelete = overrides.operation === "DELETE";
  return {
    uid: "0f8e6c1a-1111-4222-8333-444455556666",
    kind: { group, version, kind },
    resource: { group, version, resource: pluralOf(kind) },
    name: Object(object.metadata).name,
    namespace: "shop",
    operation: overrides.oldObject ? "UPDATE" : "CREATE",
    userInfo: { username: "developer", groups: ["system:authenticated"] },
    object: isDelete ? null : object,
    oldObject: isDelete ? object : null,
    dryRun: false,
    ...overrides,
  };
}

export function reviewOf(request: Fields = requestFor(), version = "v1") {
  return { kind: "AdmissionReview", apiVersion: `admission.k8s.io/${version}`, request };
}
