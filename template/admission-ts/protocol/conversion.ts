// The bare conversion messages that pass between the proxy and a function.
import * as z from "zod";
import { jsonObjectSchema } from "./admission.ts";

export const conversionRequestSchema = z.object({
  uid: z.string().default(""),
  desiredAPIVersion: z.string(),
  objects: z.array(jsonObjectSchema),
});
export type ConversionRequest = z.output<typeof conversionRequestSchema>;

export const conversionResponseSchema = z.object({
  uid: z.string().nullish(),
  convertedObjects: z.array(jsonObjectSchema).nullish(),
  /** Any `status` but "Success" fails the conversion, with `message` as the cause. */
  result: z.object({ status: z.string(), message: z.string().nullish() }),
});
export type ConversionResponse = z.output<typeof conversionResponseSchema>;
