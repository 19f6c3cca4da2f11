// What a handler imports as "faas-admit".
export type { AdmissionRequest, Operation } from "../protocol/admission.ts";
export { type Json, type JsonObject, parseJson, stringifyJson } from "../protocol/json.ts";
export type { WorkloadKind } from "../protocol/kinds.ts";
export type { Violation } from "../protocol/violation.ts";
export { matchesAny } from "../protocol/wildcard.ts";
export { type CustomKind, defineKind } from "./custom/kind.ts";
export type { KindName, ObjectOf } from "./kinds.ts";
export type { Cluster, LookupOption } from "./lookups.ts";
export { mutate, mutateAny, validate, validateAny } from "./objects.ts";
export * from "./pods/index.ts";
export type { Policy, PolicyOptions } from "./policy.ts";
export * from "./registry/index.ts";
export { mutateRequest, validateRequest } from "./requests.ts";
export type { ObjectReview, Reasons, Review } from "./review.ts";
export { matchesSelector } from "./selectors.ts";
export { isSystemObject, isSystemUser } from "./system.ts";
export type { AnyObject, ObjectMeta, Wire } from "./wire.ts";
