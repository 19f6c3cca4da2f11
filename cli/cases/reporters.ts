// The output formats of `test`.
import { stripVTControlCharacters } from "node:util";
import { printable } from "#protocol";
import { formatPlace, type Place } from "../files/document.ts";
import type { TestResult } from "../formats/junit-report.ts";
import { colours } from "../terminal/colours.ts";
import { print } from "../terminal/output.ts";
import { counted, printableJson } from "../terminal/text.ts";

export interface CaseResult extends Place {
  function: string;
  name: string;
  /** Printable lines. There are none if the case passed. */
  mismatches: string[];
}

export interface Reporter {
  startSuite?(name: string): Promise<void>;
  add?(result: CaseResult): Promise<void>;
  /** `errors` are about the cases that could not run. */
  finish(results: CaseResult[], errors: string[]): Promise<void>;
}

const text: Reporter = {
  startSuite: (name) => print(colours.bold(name)),
  async add({ name, mismatches, ...place }) {
    if (mismatches.length === 0) return print(`  ${colours.green("pass")} ${printable(name)}`);
    await print(`  ${colours.red("FAIL")} ${printable(`${name} (${formatPlace(place)})`)}`);
    for (const line of mismatches) await print(`       ${line}`);
  },
  async finish(results, errors) {
    if (results.length === 0) return;
    const failed = results.filter(({ mismatches }) => mismatches.length > 0).length;
    const rest = errors.length > 0 ? "; others could not run" : "";
    await print(`\n${counted(results.length, "case")}: ${results.length - failed} passed, ${failed} failed${rest}`);
  },
};

/** A diff is coloured when FORCE_COLOR is set, as it is in many pipelines. */
const linesOf = ({ mismatches }: CaseResult) => mismatches.map((line) => stripVTControlCharacters(line));

const json: Reporter = {
  finish(results) {
    const records = results.map((result) => {
      const { mismatches, ...identity } = result;
      return { ...identity, passed: mismatches.length === 0, message: linesOf(result).join("\n") };
    });
    return print(printableJson(records));
  },
};

const junit: Reporter = {
  async finish(results, errors) {
    const { printJunit } = await import("../formats/junit-report.ts");
    const tests = results.map((result): TestResult => {
      const { function: suite, name, file } = result;
      const [headline, ...details] = linesOf(result);
      if (headline === undefined) return { suite, name, file, outcome: "passed", lines: [] };
      return { suite, name, file, outcome: "failed", lines: [`${formatPlace(result)}: ${headline}`, ...details] };
    });
    await printJunit(tests, errors);
  },
};

export const REPORTERS = { text, json, junit };
