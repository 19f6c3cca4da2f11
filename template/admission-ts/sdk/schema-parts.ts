// A function may bring its own copy of zod, so schemas are told apart by their definitions and not their classes.
import type * as z from "zod";

export function partOf(schema: z.core.$ZodType, name: string): z.core.$ZodType | undefined {
  return Reflect.get(schema._zod.def, name);
}

/** The schema inside an optional, a default, a lazy schema or the like. */
export function innerOf(schema: z.core.$ZodType): z.core.$ZodType | undefined {
  return schema._zod.def.type === "lazy" ? Reflect.get(schema._zod, "innerType") : partOf(schema, "innerType");
}

/** The fields of a `z.object`, however it is wrapped. */
export function shapeOf(schema: z.core.$ZodType): z.core.$ZodShape | undefined {
  const inner = innerOf(schema);
  return inner ? shapeOf(inner) : Reflect.get(schema._zod.def, "shape");
}
