// The bare admission messages that pass between the proxy and a function. Unknown fields are kept.
import * as z from "zod";
import { isJsonObject, type JsonObject } from "./json.ts";

export const OPERATIONS = ["CREATE", "UPDATE", "DELETE", "CONNECT"] as const;
export type Operation = (typeof OPERATIONS)[number];

/** Checks only the outermost level and copies nothing, because an object can be several megabytes. */
export const jsonObjectSchema = z.custom<JsonObject>(isJsonObject, "expected a map");

// zod would describe every wrong item of a collection, and millions of them would fill the memory.
const isText = (value: unknown) => typeof value === "string";
const isTextList = (value: unknown) => Array.isArray(value) && value.every(isText);
const textList = z.custom<string[]>(isTextList, "expected a list of strings");
const mapOf = <Value>(isValue: (value: unknown) => boolean, values: string) =>
  z.custom<Record<string, Value>>(
    (map) => isJsonObject(map) && Object.values(map).every(isValue),
    `expected a map of ${values}`,
  );

/** Far more than the API server shows. Later ones are dropped, because refusing them would turn a denial into a failure. */
const MAX_MESSAGES = 1000;
const firstOf = <Item extends z.ZodType>(item: Item) =>
  z.preprocess((list) => (Array.isArray(list) ? list.slice(0, MAX_MESSAGES) : list), z.array(item));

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
      groups: textList.default([]),
      extra: mapOf<string[]>(isTextList, "lists of strings").optional(),
    })
    .prefault({}),
  object: jsonObjectSchema.nullish(),
  oldObject: jsonObjectSchema.nullish(),
  dryRun: z.boolean().nullish(),
  options: jsonObjectSchema.nullish(),
});
export type AdmissionRequest = z.output<typeof admissionRequestSchema>;
export type User = AdmissionRequest["userInfo"];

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
          // `container` is our own addition to Kubernetes' StatusCause. `reason` holds the id of the check.
          causes: firstOf(z.object({ reason: text, message: text, field: text, container: text })).nullish(),
        })
        .nullish(),
    })
    .nullish(),
  /** A JSON Patch, in base64. */
  patch: text,
  patchType: z.literal("JSONPatch").nullish(),
  warnings: firstOf(z.string()).nullish(),
  auditAnnotations: mapOf<string>(isText, "strings").nullish(),
  /** Our own addition: true if none of the function's policies is about this request. */
  skipped: z.boolean().optional().catch(undefined),
  /** Our own addition: the ids of the partial exemptions that were used. */
  exempted: z.array(z.int()).optional().catch(undefined),
});
export type AdmissionResponse = z.output<typeof admissionResponseSchema>;
