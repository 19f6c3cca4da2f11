// The report format that openreports.io and wgpolicyk8s.io share. Policy Reporter and other dashboards read it.
import { NAME } from "#controller";
import { shorten } from "#protocol";
import type { Evaluated } from "../evaluate/evaluated.ts";
import { identityOf } from "../evaluate/report.ts";
import { rowsOf } from "../evaluate/rows.ts";
import { metadataText } from "../reviews/request.ts";

const MAX_MESSAGE_LENGTH = 4000;

const RESULT_OF = { denied: "fail", warned: "warn", changed: "warn", failed: "error" } as const;

export interface ReportResult {
  source: string;
  policy: string;
  rule?: string;
  result: "pass" | "fail" | "warn" | "error" | "skip";
  message?: string;
}

/** Passes are results too, because dashboards count the results and ignore the summary. */
export function reportResultsOf(evaluated: Evaluated): ReportResult[] {
  const rows = rowsOf(evaluated);
  const quiet = evaluated.results.filter(({ route }) => !rows.some(({ policy }) => policy === route.function));
  return [
    ...rows.map(({ policy, violation, result, message }) => ({
      source: NAME,
      policy,
      ...(violation?.check && { rule: violation.check }),
      result: RESULT_OF[result],
      message: shorten(message, MAX_MESSAGE_LENGTH),
    })),
    ...quiet.map(
      ({ route, outcome }): ReportResult => ({
        source: NAME,
        policy: route.function,
        result: outcome === "skip" ? "skip" : "pass",
      }),
    ),
  ];
}

export function summaryOf(results: ReportResult[]) {
  const summary = { pass: 0, fail: 0, warn: 0, error: 0, skip: 0 };
  for (const { result } of results) summary[result]++;
  return summary;
}

/** The object that results are about. Its `namespace` is also that of its report. */
export function referenceTo(evaluated: Evaluated) {
  const { apiVersion, kind, namespace, name } = identityOf(evaluated);
  const isNamespaced = namespace !== "" && !(apiVersion === "v1" && kind === "Namespace");
  const uid = metadataText(evaluated.request.object, "uid");
  return { apiVersion, kind, ...(isNamespaced && { namespace }), name, ...(uid && { uid }) };
}
