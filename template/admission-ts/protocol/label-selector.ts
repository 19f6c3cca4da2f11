import { type Json, valueAt } from "./json.ts";

export interface LabelRequirement {
  key: string;
  operator: "In" | "NotIn" | "Exists" | "DoesNotExist";
  values?: string[];
}

export interface LabelSelector {
  matchLabels?: Record<string, string>;
  matchExpressions?: LabelRequirement[];
}

/** A set is undefined if that object is absent or has no metadata. */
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

function holds({ operator, values = [] }: LabelRequirement, found: Json | undefined): boolean {
  if (operator === "Exists") return found !== undefined;
  if (operator === "DoesNotExist") return found === undefined;
  const listed = typeof found === "string" && values.includes(found);
  return operator === "In" ? listed : !listed;
}

export function labelsOf(object: Json | undefined): Json | undefined {
  const metadata = valueAt(object, "metadata");
  return metadata === undefined ? undefined : (valueAt(metadata, "labels") ?? null);
}
