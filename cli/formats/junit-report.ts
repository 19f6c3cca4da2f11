// JUnit XML, for `check` and `test`.
import library, { type TestSuite } from "junit-report-builder";
import { printable } from "#protocol";
import { print } from "../terminal/output.ts";
import { printableLines } from "../terminal/text.ts";

// The library's types describe it as CommonJS, where its default export would be one level further down.
const builder = "default" in library ? library.default : library;

export interface TestResult {
  suite: string;
  name: string;
  file?: string;
  outcome: "passed" | "failed" | "error" | "skipped";
  /** The first line is also the summary of a failure or an error. */
  lines: string[];
}

/** Each of `errors` becomes a test of its own, so that a run that could not read something never looks green. */
export function printJunit(results: TestResult[], errors: string[]): Promise<void> {
  const report = builder.newBuilder().name("faas-admit");
  const suites = new Map<string, TestSuite>();
  const occurrences = new Map<string, number>();
  const unread = errors.map((error): TestResult => {
    const lines = error.split("\n");
    return { suite: "errors", name: lines[0] ?? "", outcome: "error", lines };
  });

  for (const { suite, name, file, outcome, lines } of [...results, ...unread]) {
    const parent = suites.get(suite) ?? report.testSuite().name(printable(suite));
    suites.set(suite, parent);
    // GitLab keeps only the first of the tests that share a name.
    const key = JSON.stringify([suite, name]);
    const number = (occurrences.get(key) ?? 0) + 1;
    occurrences.set(key, number);
    const test = parent.testCase().className(printable(suite));
    test.name(printable(number === 1 ? name : `${name} (${number})`));
    if (file !== undefined) test.file(printable(file));

    const [summary, details] = [printable(lines[0] ?? ""), printableLines(lines.join("\n"))];
    if (outcome === "failed") test.failure(summary).stacktrace(details);
    else if (outcome === "error") test.error(summary, undefined, details);
    else if (lines.length > 0) test.standardOutput(details);
    if (outcome === "skipped") test.skipped();
  }
  return print(report.build());
}
