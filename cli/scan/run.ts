// One scan, from a terminal or on a schedule.
import type { RouteTable } from "#engine";
import type { ClusterClient } from "#kube";
import type { Catalog } from "#protocol";
import type { Baseline } from "../baseline/baseline.ts";
import { type Evaluated, hasError } from "../evaluate/evaluated.ts";
import type { Evaluator } from "../evaluate/evaluator.ts";
import { Tally } from "../evaluate/tally.ts";
import { EXIT, note, printError } from "../terminal/output.ts";
import { startProgress } from "../terminal/progress.ts";
import { type ScopeFlags, takeInventory } from "./inventory.ts";
import type { Printer, ScanContext } from "./printers.ts";

export interface ScanOptions extends ScopeFlags {
  catalog: Catalog;
  printers: ((context: ScanContext) => Printer | Promise<Printer>)[];
  /** Whose earlier reports this scan replaces. One that reads only some objects of a namespace replaces none. */
  replaces: "none" | "selected namespaces" | "all";
  baseline?: Baseline;
  /** The routes whose kinds are listed. Default: those of the evaluator. */
  listed?: RouteTable;
  /** What has already gone wrong, so that the scan is partial. */
  errors?: string[];
}

/** Returns the exit code. */
export async function runScan(client: ClusterClient, evaluator: Evaluator, options: ScanOptions): Promise<number> {
  const { catalog } = options;
  const { resources } = catalog;
  const table = options.listed ?? evaluator.table;
  const { size, requests, errors, isSelected } = await takeInventory(client, table, catalog, options);
  errors.push(...(options.errors ?? []));
  const context = { client, resources, namespaces: options.namespace, errors };
  const printers = await Promise.all(options.printers.map((open) => open(context)));

  const progress = startProgress("Scanning", size);
  const tally = new Tally();
  let hasFailure = false;
  for await (const found of evaluator.evaluateAll(requests(progress.advance))) {
    if (!found.isRouted) continue;
    const [evaluated = found]: Evaluated[] = options.baseline?.compare([found]) ?? [];
    const lacksVerdict = hasError(evaluated);
    hasFailure ||= lacksVerdict;
    tally.add(lacksVerdict && evaluated.outcome === "allowed" ? { ...evaluated, outcome: "failed" } : evaluated);
    for (const printer of printers) await printer.add(evaluated);
  }
  progress.finish();

  const replaces = errors.length > 0 || hasFailure ? "none" : options.replaces;
  const isFullyScanned = (namespace: string | undefined) =>
    replaces === "all" || (replaces === "selected namespaces" && isSelected(namespace));
  for (const printer of printers) await printer.finish(isFullyScanned);
  for (const error of errors) printError(error);
  note(String(tally));
  return errors.length > 0 || hasFailure ? EXIT.couldNotRun : tally.exitCode;
}
