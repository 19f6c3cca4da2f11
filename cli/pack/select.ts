import { type Catalogue, findFunction, templateOf } from "../local/catalogue.ts";
import type { StackFunction } from "../local/stack.ts";

/** The named functions or, with no names, those of the project and every ready-made one. They are sorted by name. */
export function functionsToPack(catalogue: Catalogue, names?: string[]): StackFunction[] {
  const all = [...catalogue.own, ...catalogue.readyMade].filter(templateOf);
  const chosen = names ? [...new Set(names)].map((name) => findFunction(catalogue, name)) : all;
  return chosen.sort((left, right) => (left.name < right.name ? -1 : 1));
}
