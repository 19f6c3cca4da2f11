import * as z from "zod";
import { labelSelectorSchema } from "#engine";
import type { LabelSelector } from "#protocol";

export type Requirement = NonNullable<LabelSelector["matchExpressions"]>[number];

const EXPECTED = 'expected a label selector such as "team=shop", "tier in (web,api)" or "!legacy"';

/** A label selector as `kubectl --selector` takes it. */
export const selectorTextSchema = z.string().transform((text, context): Requirement[] => {
  const terms = text.trim() === "" ? [] : text.split(/,(?![^(]*\))/);
  const selector = labelSelectorSchema.safeParse({ matchExpressions: terms.map((term) => parseTerm(term.trim())) });
  if (!selector.success) context.addIssue(EXPECTED);
  return selector.data?.matchExpressions ?? [];
});

function parseTerm(term: string): Requirement {
  const [, setKey, word, list] = /^(\S+)\s+(in|notin)\s*\((.*)\)$/.exec(term) ?? [];
  if (setKey !== undefined && list !== undefined) {
    const values = list.split(",").map((value) => value.trim());
    return { key: setKey, operator: word === "in" ? "In" : "NotIn", values };
  }
  const [, key, sign, value] = /^([^\s!=]+)\s*(==|!=|=)\s*(.*)$/.exec(term) ?? [];
  if (key !== undefined && value !== undefined) {
    return { key, operator: sign === "!=" ? "NotIn" : "In", values: [value] };
  }
  if (term.startsWith("!")) return { key: term.slice(1).trim(), operator: "DoesNotExist" };
  return { key: term, operator: "Exists" };
}
