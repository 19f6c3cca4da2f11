// The bare admission messages that pass between the proxy and a function. Unknown fields are kept.
import * as z from "zod";
import { isJsonObject, type JsonObject } from "./json.ts";

export const OPERATIONS = ["CREATE", "UPDATE", "DELETE", "CONNECT"] as const;
export type Operation = (typeof OPERATIONS)[number];

/** Checks the outermost level only, and copies nothing: an object may be megabytes. */
export const jsonObjectSchema = z.custom<JsonObject>(isJsonObject, "expected a map");

const group = z.string().default("");
const version = z.string().default("");

export const admissionRequestSchema = z.looseObject({
  uid: z.string().default(""),
  kind: z.object({ group, version, kind: z.string() }),
  resource: z.object({ group, version, resource: z.string() }).optional(),
  subResource: z.string().optional(),
  name: z.string().optional(),
  namespace: z.string().optional(),
  operation: z.enum(OPERATIONS),
  userInfo: z
    .object({
      username: z.string().default(""),
      uid: z.string().optional(),
      groups: z.array(z.string()).default([]),
      extra: z.record(z.string(), z.array(z.string())).optional(),
    })
    .prefault({}),
  object: jsonObjectSchema.nullish(),
  oldObject: jsonObjectSchema.nullish(),
  dryRun: z.boolean().nullish(),
  options: jsonObjectSchema.nullish(),
});
export type AdmissionRequest = z.output<typeof admissionRequestSchema>;

const text = z.string().nullish();

// Many languages write null for a field that is not set, so null counts as absent.
export const admissionResponseSchema = z.object({
  uid: text,
  allowed: z.boolean(),
  status: z
    .object({
      message: text,
      reason: text,
      code: z.int32().nullish(),
      details: z
        .object({
          name: text,
          group: text,
          kind: text,
          causes: z.array(z.object({ reason: text, message: text, field: text })).nullish(),
        })
        .nullish(),
    })
    .nullish(),
  /** A JSON Patch, in base64. */
  patch: text,
  patchType: z.literal("JSONPatch").nullish(),
  warnings: z.array(z.string()).nullish(),
  auditAnnotations: z.record(z.string(), z.string()).nullish(),
});
export type AdmissionResponse = z.output<typeof admissionResponseSchema>;
