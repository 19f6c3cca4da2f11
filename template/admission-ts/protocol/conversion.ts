// The conversion messages between the proxy and a function. They have no ConversionReview around them.
import * as z from "zod";
import { jsonObjectSchema } from "./admission.ts";
import { type JsonObject, valueAt } from "./json.ts";
import { printable } from "./text.ts";

export const conversionRequestSchema = z.object({
  uid: z.string().default(""),
  desiredAPIVersion: z.string(),
  objects: z.array(jsonObjectSchema),
});
export type ConversionRequest = z.output<typeof conversionRequestSchema>;

export const conversionResponseSchema = z.object({
  uid: z.string().nullish(),
  convertedObjects: z.array(jsonObjectSchema).nullish(),
  /** Any `status` other than "Success" fails the conversion, with `message` as the cause. */
  result: z.object({ status: z.string(), message: z.string().nullish() }),
});
export type ConversionResponse = z.output<typeof conversionResponseSchema>;

/** A kind that a function converts, as its `/_/info` lists it. */
export interface ConvertedKind {
  kind: string;
  /** Each as `group/version`. */
  apiVersions: string[];
}

/** Such as `CronJob shop/nightly`. One bad object fails a whole list, so the error must say which object to fix. */
export function describeObject(object: JsonObject): string {
  const text = (...keys: string[]) => {
    const value = valueAt(object, ...keys);
    return typeof value === "string" ? value : "";
  };
  const name = text("metadata", "name") || text("metadata", "generateName") || "(no name)";
  return printable(
    `${text("kind") || "the object"} ${[text("metadata", "namespace"), name].filter(Boolean).join("/")}`,
  );
}
