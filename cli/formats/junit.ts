import { formatPlace } from "../files/document.ts";
import { findingsOf, titleOf } from "./findings.ts";
import type { Checked, Format } from "./format.ts";
import { printJunit, type TestResult } from "./junit-report.ts";

const MOST_SERIOUS_FIRST = ["failed", "denied", "warned", "changed"];

/** A suite for each file, and a test for each object. */
export function junitFormat(): Format {
  const results: TestResult[] = [];
  return {
    add(checked) {
      const { file } = checked;
      const lines = findingsOf(checked)
        .sort((left, right) => MOST_SERIOUS_FIRST.indexOf(left.result) - MOST_SERIOUS_FIRST.indexOf(right.result))
        .map(({ line, result, policy, message }) => `${formatPlace({ file, line })}: ${result}: ${policy}: ${message}`);
      results.push({ suite: file, name: titleOf(checked), file, outcome: outcomeOf(checked), lines });
    },
    finish: (_summary, errors) => printJunit(results, errors),
  };
}

function outcomeOf({ outcome, isRouted, comparison }: Checked): TestResult["outcome"] {
  if (outcome === "failed") return "error";
  if (outcome === "allowed") return isRouted ? "passed" : "skipped";
  return comparison && comparison.change === undefined ? "skipped" : "failed";
}
