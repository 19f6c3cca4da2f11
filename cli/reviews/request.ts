// Wraps an object as the API server would for a webhook. The object loses its nulls, but gets no default values.
import { randomUUID } from "node:crypto";
import {
  type AdmissionRequest,
  type JsonObject,
  type KindInfo,
  type Operation,
  usualOperation,
  valueAt,
} from "#protocol";
import { withNullsDecoded } from "./nulls.ts";
import { kindOf, resourceOf } from "./resources.ts";
import { throughSubresource } from "./subresources.ts";

export const DEFAULT_USER = "faas-admit";

export interface RequestOptions {
  /** Default: CREATE, or the subresource's own operation. */
  operation?: Operation;
  subresource?: string;
  /** The namespace of a namespaced object that has none in its metadata. Default: `default`. */
  namespace?: string;
  user?: string;
  groups?: string[];
  /** The stored object of an UPDATE. Default: the object itself. */
  oldObject?: JsonObject;
  /** Plurals and scopes of custom kinds. */
  resources?: readonly KindInfo[];
}

const OPTIONS_KINDS = { CREATE: "CreateOptions", UPDATE: "UpdateOptions", DELETE: "DeleteOptions" };

/** For a DELETE, `object` is the one being deleted. Every request is a dry run, since nothing will be stored. */
export function requestFor(object: JsonObject, options: RequestOptions = {}): AdmissionRequest {
  const { subresource, operation = usualOperation(subresource) } = options;
  const { parent, carried } = throughSubresource(withNullsDecoded(object), subresource);
  const { resource: plural, namespaced } = resourceOf(parent, options.resources);
  const kind = kindOf(carried);
  const resource = { group: parent.group, version: parent.version, resource: plural };
  const name = metadataText(object, "name");
  // The API server puts a Namespace's own name where its namespace would be.
  const clusterNamespace = parent.group === "" && parent.kind === "Namespace" ? name : undefined;
  const namespace = namespaced ? metadataText(object, "namespace") || options.namespace || "default" : clusterNamespace;
  const before = options.oldObject
    ? throughSubresource(withNullsDecoded(options.oldObject), subresource).carried
    : carried;
  return {
    uid: randomUUID(),
    kind,
    resource,
    ...(subresource && { subResource: subresource }),
    requestKind: kind,
    requestResource: resource,
    ...(subresource && { requestSubResource: subresource }),
    ...(name && { name }),
    ...(namespace && { namespace }),
    operation,
    userInfo: { username: options.user ?? DEFAULT_USER, uid: randomUUID(), groups: options.groups ?? [] },
    object: operation === "DELETE" ? null : carried,
    oldObject: operation === "UPDATE" || operation === "DELETE" ? before : null,
    dryRun: true,
    options: operation === "CONNECT" ? null : { kind: OPTIONS_KINDS[operation], apiVersion: "meta.k8s.io/v1" },
  };
}

export function reviewOf(request: AdmissionRequest) {
  const { groups, ...user } = request.userInfo;
  const userInfo = groups.length === 0 ? user : request.userInfo;
  return { kind: "AdmissionReview", apiVersion: "admission.k8s.io/v1", request: { ...request, userInfo } };
}

export function metadataText(object: JsonObject | null | undefined, key: string): string | undefined {
  const value = valueAt(object, "metadata", key);
  return typeof value === "string" && value !== "" ? value : undefined;
}
