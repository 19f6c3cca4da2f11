// Each policy's result as rows, for tables and reports.

import { deniesWrite, failureText, overwriteWarnings, type PolicyResult } from "#engine";
import { type Violation, violationText } from "#protocol";
import type { Evaluation } from "./evaluator.ts";

export interface Row {
  result: "denied" | "warned" | "changed" | "failed";
  /** The function, or `faas-admit` for what no single function said. */
  policy: string;
  message: string;
  violation?: Violation;
}

const OURSELVES = "faas-admit";

/** A row for each violation, warning, change and failure. An object that passes unchanged has none. */
export function rowsOf({ outcome, results, error, notices }: Evaluation): Row[] {
  return [
    ...(error === undefined ? [] : [{ result: "failed", policy: OURSELVES, message: error } as const]),
    ...results.flatMap((result) => rowsOfResult(result, outcome === "allowed")),
    ...notices.map((message) => ({ result: "warned", policy: OURSELVES, message }) as const),
  ];
}

function rowsOfResult(result: PolicyResult, isAllowed: boolean): Row[] {
  const { route, violations, warnings, patch, failure } = result;
  const row = (kind: Row["result"], message: string): Row => ({ result: kind, policy: route.function, message });
  if (failure) return [row("failed", failureText(result))];
  const rows = [
    ...violations.map((violation) => ({
      ...row(deniesWrite(result) ? "denied" : "warned", violationText(violation)),
      violation,
    })),
    ...[...warnings, ...overwriteWarnings(result)].map((text) => row("warned", text)),
  ];
  const changes = patch?.map(({ op, path }) => `${op} ${path}`).join(", ");
  if (changes && route.mode === "shadow") rows.push(row("warned", `in shadow mode, so not applied: ${changes}`));
  else if (changes && isAllowed) rows.push(row("changed", changes));
  return rows;
}
