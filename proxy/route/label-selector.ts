import * as z from "zod";
import { type Json, valueAt } from "../../template/admission-ts/protocol/json.ts";
import { strictMap } from "./strict-map.ts";

const LABEL_NAME = "[A-Za-z0-9]([\\w.-]{0,61}[A-Za-z0-9])?";
const key = z.string().regex(new RegExp(`^([a-z0-9][a-z0-9.-]{0,252}/)?${LABEL_NAME}$`), "expected a label key");
const value = z.string().regex(new RegExp(`^(${LABEL_NAME})?$`), "expected a label value");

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
export type LabelSelector = z.output<typeof labelSelectorSchema>;

/** As in Kubernetes: an empty selector matches everything, and any other needs one of the label sets to match. */
export function selects({ matchLabels = {}, matchExpressions = [] }: LabelSelector, labelSets: Json[]): boolean {
  const required = Object.entries(matchLabels);
  if (required.length + matchExpressions.length === 0) return true;
  return labelSets.some(
    (labels) =>
      required.every(([name, wanted]) => valueAt(labels, name) === wanted) &&
      matchExpressions.every((expression) => holds(expression, valueAt(labels, expression.key))),
  );
}

function holds({ operator, values = [] }: z.output<typeof expressionSchema>, found: Json | undefined): boolean {
  if (operator === "Exists") return found !== undefined;
  if (operator === "DoesNotExist") return found === undefined;
  const listed = typeof found === "string" && values.includes(found);
  return operator === "In" ? listed : !listed;
}
