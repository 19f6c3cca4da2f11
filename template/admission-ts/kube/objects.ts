// Reads the objects that a policy has declared. An error says what to fix.
import * as z from "zod";
import { jsonObjectSchema, type User } from "../protocol/admission.ts";
import { qualifiedName } from "../protocol/api-resources.ts";
import { InputError, messageOf } from "../protocol/errors.ts";
import type { JsonObject } from "../protocol/json.ts";
import type { Access, Lookup } from "../protocol/lookup-schemas.ts";
import { ruleFor } from "../protocol/lookups.ts";
import { bodyOf, type ClusterClient, hasStatus, statusIn } from "./client.ts";
import { pathOf } from "./pages.ts";

/** Returns undefined only if the object does not exist. */
export async function getObject(client: ClusterClient, lookup: Lookup, name: string, namespace?: string) {
  // No object has such a name, and in a path it would lead somewhere else.
  if ([name, namespace].some((part) => part !== undefined && /^\.{0,2}$|[/%]/.test(part))) return undefined;
  const path = `${pathOf(lookup, namespace && encodeURIComponent(namespace))}/${encodeURIComponent(name)}`;
  const answer = await client.send("GET", path);
  // A missing CRD gives a 404 too, but that one names no object.
  if (answer.status === 404 && statusIn(answer)?.details?.name === name) return undefined;
  return asLookedUp(bodyOf(answer, jsonObjectSchema, `GET ${path}`), lookup);
}

/** The items of a list have no type of their own. `managedFields` is often half of an object, and no policy needs it. */
export function asLookedUp(object: JsonObject, { group, version, kind }: Lookup): JsonObject {
  const { managedFields: _dropped, ...metadata } = jsonObjectSchema.safeParse(object.metadata).data ?? {};
  return { apiVersion: group === "" ? version : `${group}/${version}`, kind, ...object, metadata };
}

const reviewSchema = z.object({ status: z.object({ allowed: z.boolean() }) });

export async function mayAccess(client: ClusterClient, user: User, access: Access) {
  const { username, uid, groups, extra } = user;
  const spec = { user: username, uid, groups, extra, resourceAttributes: access };
  const review = { apiVersion: "authorization.k8s.io/v1", kind: "SubjectAccessReview", spec };
  const { status } = await client.create("/apis/authorization.k8s.io/v1/subjectaccessreviews", review, reviewSchema);
  return status.allowed;
}

export function explainReadError(error: unknown, lookup: Lookup): InputError {
  if (hasStatus(error, 403)) {
    // The rule comes first, because a long message is cut short on its way to the user.
    const rule = JSON.stringify(ruleFor(lookup));
    return new InputError(`the account lacks the RBAC rule ${rule}: ${messageOf(error).replace(/^.*?: 403 /, "")}`);
  }
  if (!hasStatus(error, 404)) return new InputError(messageOf(error));
  return new InputError(
    `the cluster does not serve ${qualifiedName(lookup)} in ${lookup.version}: ` +
      "apply its definition, or correct plural and scope in defineKind",
  );
}
