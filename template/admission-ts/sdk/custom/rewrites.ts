// A schema can check a value or give a default, but must not change a value. It would then approve a value that is
// different from the one being stored.
import type * as z from "zod";
import { InputError } from "../../protocol/errors.ts";
import { formatPath } from "../../protocol/text.ts";
import { innerOf, partOf } from "../schema-parts.ts";

type Schema = z.core.$ZodType;

/** A recursive schema that is built by a function can be infinite, so the search stops after this many. */
const MAX_SCHEMAS = 2000;

const REWRITES = new Map([
  ["pipe", "a transform or a pipe"],
  ["transform", "a transform"],
  ["catch", "a .catch()"],
]);

const NOT_JSON = new Map([
  ["bigint", "z.number(), which also takes a 64-bit integer"],
  ["date", "z.iso.datetime()"],
  ["map", "z.record()"],
  ["set", "z.array()"],
]);

export function refuseRewrites(root: Schema, owner: string): void {
  const paths = new Map<Schema, string[]>([[root, []]]);
  for (const [schema, path] of paths) {
    const problem = problemOf(schema);
    if (problem) throw new InputError([owner, formatPath(path), problem].filter(Boolean).join(": "));
    const shape: z.core.$ZodShape = Reflect.get(schema._zod.def, "shape") ?? {};
    const add = (part: Schema | undefined, at: string[]) => {
      if (part && !paths.has(part) && paths.size < MAX_SCHEMAS) paths.set(part, at);
    };
    for (const [key, field] of Object.entries(shape)) add(field, [...path, key]);
    for (const part of unnamedPartsOf(schema)) add(part, path);
  }
}

function unnamedPartsOf(schema: Schema): (Schema | undefined)[] {
  const names = ["element", "keyType", "valueType", "catchall", "left", "right", "rest", "options", "items"];
  return [innerOf(schema), ...names.flatMap((name) => partOf(schema, name))];
}

function problemOf({ _zod: { def } }: Schema): string | undefined {
  const advice = "expected only checks and defaults: change values in a mutate()";
  if (REWRITES.has(def.type)) return `found ${REWRITES.get(def.type)}, ${advice}`;
  if (NOT_JSON.has(def.type)) return `found z.${def.type}(), expected ${NOT_JSON.get(def.type)}`;
  if ("coerce" in def && def.coerce) return `found z.coerce, ${advice}`;
  if (def.checks?.some((check) => check._zod.def.check === "overwrite")) {
    return `found .trim(), .toLowerCase() or the like, ${advice}`;
  }
}
