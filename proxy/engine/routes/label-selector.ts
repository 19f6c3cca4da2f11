import * as z from "zod";
import { type Json, LABEL_KEY, LABEL_VALUE, valueAt } from "#protocol";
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
export type LabelSelector = z.output<typeof labelSelectorSchema>;

/** Undefined for an object that is absent or has no metadata. */
export type LabelSets = [ofOldObject: Json | undefined, ofObject: Json | undefined];

/** As in Kubernetes: an empty selector matches everything, and any other needs one of the label sets to match. */
export function selects(selector: LabelSelector, [old, current]: LabelSets): boolean {
  if (old === undefined && current === undefined) return isEmpty(selector);
  return (current !== undefined && matches(selector, current)) || (old !== undefined && matches(selector, old));
}

function isEmpty({ matchLabels = {}, matchExpressions = [] }: LabelSelector): boolean {
  return Object.keys(matchLabels).length + matchExpressions.length === 0;
}

// This runs for each route of each request, so it makes no lists and no closures.
function matches({ matchLabels, matchExpressions }: LabelSelector, labels: Json): boolean {
  for (const name in matchLabels) if (valueAt(labels, name) !== matchLabels[name]) return false;
  for (const expression of matchExpressions ?? [])
    if (!holds(expression, valueAt(labels, expression.key))) return false;
  return true;
}

function holds({ operator, values = [] }: z.output<typeof expressionSchema>, found: Json | undefined): boolean {
  if (operator === "Exists") return found !== undefined;
  if (operator === "DoesNotExist") return found === undefined;
  const listed = typeof found === "string" && values.includes(found);
  return operator === "In" ? listed : !listed;
}
