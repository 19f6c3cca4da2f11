import { structuredPatch } from "diff";
import { isJsonObject, type Json, printable } from "#protocol";
import { MAX_YAML_DEPTH } from "../files/limits.ts";
import { printYaml } from "../files/print-yaml.ts";
import { colours } from "./colours.ts";

const CONTEXT_LINES = 3;

/** The time to compute a diff grows with the square of the number of changed lines. */
const MAX_CHANGED_LINES = 2000;

/** The lines of a coloured diff between two values, as YAML. The order of keys is ignored. */
export function diffLines(before: Json, after: Json): string[] {
  if (isDeeperThan(MAX_YAML_DEPTH, before) || isDeeperThan(MAX_YAML_DEPTH, after))
    return ["(too deep to show as YAML)"];
  const options = { context: CONTEXT_LINES, maxEditLength: MAX_CHANGED_LINES };
  const patch = structuredPatch("", "", printYaml(before), printYaml(inOrderOf(before, after)), "", "", options);
  if (patch === undefined) return [`(more than ${MAX_CHANGED_LINES} lines differ)`];
  return patch.hunks.flatMap(({ lines }, index) => [...(index > 0 ? [colours.dim("  …")] : []), ...lines.map(paint)]);
}

function isDeeperThan(levels: number, value: Json): boolean {
  if (typeof value !== "object" || value === null) return false;
  return levels === 0 || Object.values(value).some((child) => isDeeperThan(levels - 1, child));
}

function paint(line: string): string {
  const text = `${line[0]} ${printable(line.slice(1))}`;
  if (line.startsWith("+")) return colours.green(text);
  return line.startsWith("-") ? colours.red(text) : colours.dim(text);
}

/** Returns `value` with its keys in the same order as in `model`. Keys that `model` lacks come last. */
function inOrderOf(model: Json | undefined, value: Json): Json {
  if (Array.isArray(value) && Array.isArray(model)) return value.map((item, at) => inOrderOf(model[at], item));
  if (!isJsonObject(value) || !isJsonObject(model)) return value;
  const keys = new Set([...Object.keys(model).filter((key) => Object.hasOwn(value, key)), ...Object.keys(value)]);
  return Object.fromEntries([...keys].map((key) => [key, inOrderOf(model[key], value[key] ?? null)]));
}
