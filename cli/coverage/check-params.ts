import { type DescriptionOf, paramsGaps, type RouteTable } from "#engine";
import { InputError } from "#protocol";

/** Throws if a route has a `params` key that its function does not know. Every call of that route would fail. */
export function checkParams(table: RouteTable, descriptionOf: DescriptionOf): void {
  const gaps = table.admissionRoutes.flatMap((route) => paramsGaps(route, descriptionOf(route)));
  if (gaps.length > 0) throw new InputError(gaps.map(({ message, fix }) => `${message}, ${fix}`).join("\n"));
}
