// What SARIF and JUnit report of an object, each with the line of its field.
import { type Json, type Violation, valueAt } from "#protocol";
import { isNews, withoutKnownViolations } from "../baseline/comparison.ts";
import { subjectOf } from "../evaluate/report.ts";
import { type Row, rowsOf } from "../evaluate/rows.ts";
import type { Origin } from "../files/document.ts";
import type { Checked } from "./format.ts";

export interface Finding extends Row {
  line: number | undefined;
}

export function findingsOf(checked: Checked): Finding[] {
  if (!isNews(checked)) return [];
  return rowsOf(withoutKnownViolations(checked)).map((row) => ({ ...row, line: lineOf(checked, row.violation) }));
}

/** Such as `Deployment shop/web (rendered from overlays/prod)`. */
export function titleOf({ request, renderedFrom }: Checked): string {
  return subjectOf(request) + (renderedFrom === undefined ? "" : ` (rendered from ${renderedFrom})`);
}

/** A field that the file lacks has the line of its nearest parent. */
function lineOf({ source, line }: Origin, violation: Violation | undefined): number | undefined {
  if (source === undefined || !violation?.field) return line;
  const path: (string | number)[] = [];
  let value: Json | undefined = source.value;
  for (const step of stepsOf(violation.field)) {
    // A mutator or an overlay may have put another container first.
    const isContainer = violation.container !== undefined && /containers$/i.test(String(path.at(-1)));
    const key: string | number =
      isContainer && Array.isArray(value)
        ? value.findIndex((item) => valueAt(item, "name") === violation.container)
        : step;
    value = Array.isArray(value) ? value[Number(key)] : valueAt(value, String(key));
    if (value === undefined) break;
    path.push(key);
  }
  return source.lineOf(path);
}

/** A key with dots in it is between brackets, in quotes or without them: `labels["a.b/c"]` or `labels[a.b/c]`. */
function stepsOf(field: string): string[] {
  return [...field.matchAll(/\["([^"]*)"\]|\[([^\]]*)\]|([^.[]+)/g)].map((match) => match[1] ?? match[2] ?? match[0]);
}
