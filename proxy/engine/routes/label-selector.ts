import * as z from "zod";
import { LABEL_KEY, LABEL_VALUE } from "#protocol";
import { strictMap } from "../config/strict-map.ts";

const key = z.string().regex(LABEL_KEY, "expected a label key");
const value = z.string().regex(LABEL_VALUE, "expected a label value");

const expressionSchema = strictMap({
  key,
  operator: z.enum(["In", "NotIn", "Exists", "DoesNotExist"]),
  values: z.array(value).optional(),
}).refine(({ operator, values = [] }) => operator.endsWith("In") === values.length > 0, {
  path: ["values"],
  error: "expected values for In and NotIn, and none for Exists and DoesNotExist",
});

export const labelSelectorSchema = strictMap({
  matchLabels: z.record(key, value).optional(),
  matchExpressions: z.array(expressionSchema).optional(),
});
