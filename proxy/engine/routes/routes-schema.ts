import * as z from "zod";
import { escapeCharacter, isJsonObject, stringifyJson } from "#protocol";
import { strictMap } from "../config/strict-map.ts";
import { functionNameSchema, urlSchema } from "./address.ts";
import { operationSchema } from "./defaults.ts";
import { isPartial, partsOf } from "./exemptions.ts";
import { kindSchema } from "./kinds.ts";
import { labelSelectorSchema } from "./label-selector.ts";
import { FAILURE_POLICIES, MODES } from "./route.ts";

/** Params travel in a header, and many servers refuse headers above 8 kB. */
const MAX_PARAMS_BYTES = 8000;

/** Partial exemptions travel in a second header, and Node.js takes 16 kB of headers in all. */
const MAX_EXEMPTIONS_BYTES = 6000;

/** The longest that the API server waits for a webhook. */
const MAX_TIMEOUT_SECONDS = 30;

const DAY_MS = 24 * 60 * 60 * 1000;

// An empty list would match nothing, and so switch the policy off.
const listOf = <Item extends z.ZodType>(item: Item) => z.array(item).min(1, "expected at least one item");

const namespacePatterns = listOf(z.string().regex(/^[a-z0-9*-]+$/, "expected a namespace, with * for any characters"));
const patterns = listOf(z.string().min(1, "expected a name, with * for any characters"));

const untilSchema = z
  .union([z.iso.date(), z.iso.datetime({ offset: true })], "expected a date such as 2027-06-30, or an RFC 3339 time")
  .transform((text) => Date.parse(text) + (text.includes("T") ? 0 : DAY_MS));

// These patterns could match no image, because they are compared with the full name.
const imagePattern = z
  .string()
  .regex(/^[\w.:/@*[\]-]+$/, { error: "expected an image, with * for any characters", abort: true })
  .regex(
    /^(localhost|[^/A-Z]*[.:*][^/A-Z]*)\//,
    "expected a full name with its registry, such as docker.io/library/nginx:*",
  )
  .regex(/[:@*][^/]*$/, "expected a tag, a digest or * at the end, such as docker.io/library/nginx:*")
  .refine(
    (text) => !/^docker\.io\/[^/*]+[:@][^/]*$/.test(text),
    "expected docker.io/library/ before the name of an official image",
  );

const exemptionSchema = strictMap({
  namespaces: namespacePatterns.optional(),
  names: patterns.optional(),
  users: patterns.optional(),
  groups: patterns.optional(),
  images: listOf(imagePattern).optional().describe("Excuse only the containers with these images, by their full names"),
  containers: listOf(z.string().regex(/^[a-z0-9*-]+$/, "expected a container's name, with * for any characters"))
    .optional()
    .describe("Excuse only the containers with these names"),
  checks: listOf(z.string().regex(/^[!-~]+$/, "expected the id of a check, such as hostNamespaces"))
    .optional()
    .describe("Excuse only the violations with these ids"),
  until: untilSchema.optional().describe("The last day (UTC) on which the exemption holds, or the time when it ends"),
  reason: z.string().optional().describe("Goes into the audit annotation"),
}).refine(
  ({ namespaces, names, users, groups, ...rest }) => namespaces ?? names ?? users ?? groups ?? isPartial(rest),
  "expected at least one of namespaces, names, users, groups, images, containers, checks",
);

const exemptionsSchema = z
  .array(exemptionSchema)
  .refine(
    (exemptions) => JSON.stringify(partsOf(exemptions)).length <= MAX_EXEMPTIONS_BYTES,
    `expected at most ${MAX_EXEMPTIONS_BYTES} bytes of images, containers and checks as JSON`,
  );

const paramsSchema = z
  .unknown()
  .refine(isJsonObject, { error: "expected a map", abort: true })
  .meta({ type: "object" })
  .transform((params) => stringifyJson(params).replace(/[^\x20-\x7e]/g, escapeCharacter))
  .refine((header) => header.length <= MAX_PARAMS_BYTES, `expected at most ${MAX_PARAMS_BYTES} bytes as JSON`);

const EXPECTED_TIMEOUT = `expected a number of seconds above 0 and at most ${MAX_TIMEOUT_SECONDS}`;

export const routeSchema = strictMap({
  function: functionNameSchema.describe("The function, as name or name.namespace"),
  kinds: listOf(kindSchema).optional().describe('Kind, Kind.group, "workloads" or "*". Default: DEFAULT_KINDS'),
  operations: listOf(operationSchema).optional().describe("Default: DEFAULT_OPERATIONS"),
  subresources: listOf(z.string().regex(/^(\*|[a-z][a-z0-9-]*)$/, 'expected a subresource such as scale, or "*"'))
    .optional()
    .describe("Subresources to evaluate as well as the resource itself"),
  namespaces: namespacePatterns.optional().describe("Evaluate only objects in these namespaces"),
  excludeNamespaces: namespacePatterns.optional().describe("Evaluate no objects in these namespaces"),
  namespaceSelector: labelSelectorSchema.optional().describe("Evaluate only objects in a Namespace whose labels match"),
  objectSelector: labelSelectorSchema.optional().describe("Evaluate only objects whose new or old labels match"),
  podTemplate: z
    .string()
    .regex(/^[\w-]+(\.[\w-]+)*$/, "expected the path of a pod template, such as spec.template")
    .optional()
    .describe("Where the custom kinds that this route names have their pod template. Default: spec.template"),
  params: paramsSchema.optional().describe("Overrides the function's own settings"),
  mode: z.enum(MODES).default("enforce").describe("warn turns a denial into warnings; shadow only logs and counts"),
  failurePolicy: z.enum(FAILURE_POLICIES).optional().describe("Default: FAILURE_POLICY. warn and shadow imply Ignore"),
  timeoutSeconds: z.number().positive(EXPECTED_TIMEOUT).max(MAX_TIMEOUT_SECONDS, EXPECTED_TIMEOUT).optional(),
  url: urlSchema.optional().describe("Call this URL in place of the gateway"),
  pack: z
    .union([z.literal(""), functionNameSchema], 'expected the name of a pack, or "" for none')
    .optional()
    .describe('The pack that holds the function, or "" for none. Default: FUNCTION_PACK'),
  exemptions: exemptionsSchema
    .default([])
    .describe("Requests that skip the function, or parts of them that it excuses"),
});
export type RouteEntry = z.output<typeof routeSchema>;

export const routesFileSchema = strictMap({
  validate: z.array(routeSchema).default([]).describe("Validating functions. They run side by side"),
  mutate: z.array(routeSchema).default([]).describe("Mutating functions, in the order to run them"),
}).meta({ title: "faas-admit routes" });
