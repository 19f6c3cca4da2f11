import * as z from "zod";
import { parseInput } from "#protocol";

export type Environment = Record<string, string | undefined>;

/**
 * Parses the variables that `shape` names. An empty variable counts as not set, because manifests often leave one
 * empty.
 */
export function readVariables<Shape extends z.ZodRawShape>(shape: Shape, environment: Environment) {
  const set = Object.keys(shape).flatMap((name) => (environment[name] ? [[name, environment[name]]] : []));
  return parseInput(z.object(shape), Object.fromEntries(set), "bad setting");
}

/** A comma-separated variable. An error names the invalid item. */
export function commaSeparated<Item extends z.ZodType<unknown, string>>(item: Item) {
  return z.string().transform((text, context) => {
    const words = text.trim() === "" ? [] : text.split(",").map((word) => word.trim());
    return words.flatMap((word): z.output<Item>[] => {
      const result = item.safeParse(word);
      if (result.success) return [result.data];
      const place = words.length > 1 ? ` in place of ${JSON.stringify(word)}` : "";
      context.addIssue(`${result.error.issues[0]?.message}${place}`);
      return [];
    });
  });
}
