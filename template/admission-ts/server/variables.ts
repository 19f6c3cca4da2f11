// Turns the text of an environment variable into the value that its schema takes.
import type * as z from "zod";
import { InputError } from "../protocol/errors.ts";
import { describeValue } from "../protocol/text.ts";
import { partOf } from "../sdk/schema-parts.ts";

/** `maxMemory` becomes `MAX_MEMORY`. */
export function variableOf(key: string): string {
  return key
    .replace(/([a-z\d])([A-Z])/g, "$1_$2")
    .replace(/[^A-Za-z\d]/g, "_")
    .toUpperCase();
}

/** Text that does not fit the type is left as it is, for the schema to refuse. */
export function convertText(text: string, schema: z.core.$ZodType, variable: string): unknown {
  const definition = schema._zod.def;
  const inner = partOf(schema, "innerType") ?? partOf(schema, "in");
  if (inner) return convertText(text, inner, variable);
  const convertPart = (item: string, name: string) => {
    const part = partOf(schema, name);
    return part ? convertText(item, part, variable) : item;
  };
  switch (definition.type) {
    case "number":
      return /^[-+]?\d*\.?\d+(e[-+]?\d+)?$/i.test(text.trim()) ? Number(text) : text;
    case "boolean":
      return /^(true|false)$/i.test(text.trim()) ? /true/i.test(text) : text;
    case "enum":
    case "literal":
      return [...(schema._zod.values ?? [])].find((value) => String(value) === text) ?? text;
    case "array":
      return itemsOf(text).map((item) => convertPart(item, "element"));
    case "record":
      return Object.fromEntries(pairsOf(text, variable).map(([key, value]) => [key, convertPart(value, "valueType")]));
    default:
      return text;
  }
}

function itemsOf(text: string): string[] {
  return text
    .split(",")
    .map((item) => item.trim())
    .filter((item) => item !== "");
}

function pairsOf(text: string, variable: string): [string, string][] {
  return itemsOf(text).map((item) => {
    const at = item.indexOf("=");
    if (at < 1) throw new InputError(`bad setting: ${variable}: found ${describeValue(item)}, expected NAME=VALUE`);
    return [item.slice(0, at).trim(), item.slice(at + 1).trim()];
  });
}
