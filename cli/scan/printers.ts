import type { ClusterClient } from "#kube";
import { printable, type ServedResource } from "#protocol";
import { CHANGES, isNews, patchChangeLines, withoutKnownViolations } from "../baseline/comparison.ts";
import type { Evaluated } from "../evaluate/evaluated.ts";
import { identityOf, recordOf } from "../evaluate/report.ts";
import { type Row, rowsOf } from "../evaluate/rows.ts";
import { colours } from "../terminal/colours.ts";
import { print } from "../terminal/output.ts";
import { printableJson } from "../terminal/text.ts";

export interface ScanContext {
  client: ClusterClient;
  resources: ServedResource[];
  /** Undefined unless the user has named them. */
  namespaces: string[] | undefined;
  /** What went wrong in the scan. A printer may add to it. */
  errors: string[];
}

/** No printer keeps the objects, because a cluster may have more of them than fit in memory. */
export interface Printer {
  add(evaluated: Evaluated): Promise<void> | void;
  /** Where `isFullyScanned` is true, a result that this scan did not give no longer holds. */
  finish(isFullyScanned: (namespace: string | undefined) => boolean): Promise<void>;
}

const HEADINGS = ["NAMESPACE", "KIND", "NAME", "RESULT", "POLICY"];
const RESULT_COLUMN = HEADINGS.indexOf("RESULT");
const COLOUR_OF = { denied: colours.red, warned: colours.yellow, changed: colours.green, failed: colours.magenta };

/** A row for each violation. Objects that pass have none. */
export function tablePrinter(): Printer {
  const rows: { cells: string[]; result: Row["result"]; message: string }[] = [];
  return {
    add(evaluated) {
      const { namespace, kind, name } = identityOf(evaluated);
      for (const { result, label = result, policy, message } of tableRowsOf(evaluated)) {
        const cells = [namespace || "-", kind, name, label, policy].map(printable);
        for (const line of message.split("\n")) rows.push({ cells, result, message: printable(line) });
      }
    },
    async finish() {
      if (rows.length === 0) return;
      const widths = HEADINGS.map((heading, column) =>
        rows.reduce((widest, { cells }) => Math.max(widest, cells[column]?.length ?? 0), heading.length),
      );
      const padded = (cells: string[]) => cells.map((cell, column) => cell.padEnd(widths[column] ?? 0));
      await print(colours.bold([...padded(HEADINGS), "MESSAGE"].join("  ")));
      for (const { cells, result, message } of rows) {
        const shown = padded(cells).map((cell, column) => (column === RESULT_COLUMN ? COLOUR_OF[result](cell) : cell));
        await print([...shown, message].join("  "));
      }
    },
  };
}

/** With a baseline, only what has changed has a row, and its label says how. */
function tableRowsOf(evaluated: Evaluated): (Row & { label?: string })[] {
  if (!isNews(evaluated)) return [];
  const rows = rowsOf(withoutKnownViolations(evaluated));
  if (evaluated.comparison === undefined) return rows;
  const { change } = evaluated.comparison;
  const failures = rows.filter(({ result }) => result === "failed");
  if (change === undefined) return failures;
  const label = CHANGES[change];
  if (change === "newlyDenied") {
    return [...failures, ...rows.filter(({ result }) => result === "denied").map((row) => ({ ...row, label }))];
  }
  const message = change === "newlyAllowed" ? "no policy denies it now" : patchChangeLines(evaluated).join("\n");
  return [...failures, { result: "changed", label, policy: "-", message }];
}

/** The array of `check -o json`, an item a line, without the objects. */
export function jsonPrinter(): Printer {
  let last: string | undefined;
  return {
    async add(evaluated) {
      const { object: _, ...record } = recordOf(evaluated);
      await print(last === undefined ? "[" : `${last},`);
      last = printableJson(record, 0);
    },
    finish: () => print(last === undefined ? "[]" : `${last}\n]`),
  };
}
