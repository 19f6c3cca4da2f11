import type { Command } from "commander";
import { InputError, printable } from "#protocol";
import type { Case } from "../cases/case.ts";
import { readCases } from "../cases/read.ts";
import { variablesNeededBy } from "../coverage/explicit-routes.ts";
import { startLocalPlatform } from "../evaluate/open.ts";
import { formatPlace } from "../files/document.ts";
import { findFunction, templateOf } from "../local/catalogue.ts";
import { describeLocal } from "../local/describe.ts";
import type { Platform, StartedFunction } from "../local/platform.ts";
import type { StackFunction } from "../local/stack.ts";
import { LookupServer } from "../lookups/lookup-server.ts";
import { colours } from "../terminal/colours.ts";
import { addExamples } from "../terminal/help.ts";
import { EXIT, note, print, printError } from "../terminal/output.ts";
import { type Progress, startProgress } from "../terminal/progress.ts";
import { counted } from "../terminal/text.ts";

export function define(command: Command): void {
  command
    .argument("[functions...]", "the functions to test (default: every function in stack.yaml)")
    .option("--verbose", "show what the functions log")
    .addHelpText("after", "\nExit code: 0 all passed, 1 some failed, 2 some could not run.")
    .action(async (names: string[], flags: { verbose?: boolean }) => {
      const lookups = new LookupServer();
      const platform = await startLocalPlatform(flags, lookups);
      await test([...new Set(names)], platform, lookups).finally(platform.stop);
    });
  addExamples(command, {
    "Every function in this folder": "faas-admit test",
    "One function, showing its logs": "faas-admit test no-latest --verbose",
  });
}

async function test(names: string[], platform: Platform, lookups: LookupServer): Promise<void> {
  const suites = [];
  const errors: string[] = [];
  for (const definition of functionsToTest(names, platform)) {
    const { name } = definition;
    const { items: cases, errors: unread } = await readCases(definition);
    errors.push(...unread);
    if (cases.length > 0) suites.push({ name, cases });
    else if (unread.length === 0 && names.includes(name)) errors.push(`found no case for ${name}`);
    else if (unread.length === 0 && templateOf(definition)) note(`${name} has no cases`);
  }
  if (suites.length === 0 && errors.length === 0) {
    throw new InputError("found no case, expected YAML files in cases/ beside a handler.ts");
  }

  platform.share(suites.map(({ name }) => name));
  const progress = startProgress("Testing", suites.flatMap(({ cases }) => cases).length);
  const total = { passed: 0, failed: 0 };
  for (const { name, cases } of suites) {
    try {
      const failed = await runSuite(await platform.start(name), cases, lookups, progress);
      await noteOwnRoute(name, platform);
      total.failed += failed;
      total.passed += cases.length - failed;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      errors.push(error.message);
    }
  }
  progress.finish();

  for (const error of errors) printError(error);
  const { passed, failed } = total;
  const rest = errors.length > 0 ? "; others could not run" : "";
  if (passed + failed > 0)
    await print(`\n${counted(passed + failed, "case")}: ${passed} passed, ${failed} failed${rest}`);
  if (failed > 0) process.exitCode = EXIT.refused;
  if (errors.length > 0) process.exitCode = EXIT.couldNotRun;
}

function functionsToTest(names: string[], { catalogue }: Platform): StackFunction[] {
  if (names.length > 0) return names.map((name) => findFunction(catalogue, name));
  if (catalogue.stackFile) return catalogue.own;
  throw new InputError("found no stack.yaml in this folder. To create a function, run: faas-admit new NAME");
}

/** Returns the number of cases that failed. */
async function runSuite(
  target: StartedFunction,
  cases: Case[],
  lookups: LookupServer,
  progress: Progress,
): Promise<number> {
  let failed = 0;
  await print(colours.bold(target.name));
  for (const { name, run, cluster, ...place } of cases) {
    lookups.use(cluster);
    const mismatches = await run(target);
    if (mismatches.length === 0) {
      await print(`  ${colours.green("pass")} ${printable(name)}`);
    } else {
      failed++;
      await print(`  ${colours.red("FAIL")} ${printable(`${name} (${formatPlace(place)})`)}`);
      for (const line of mismatches) await print(`       ${line}`);
    }
    progress.advance();
  }
  return failed;
}

/** Passing cases do not show that the cluster will send a policy its kind, so say where FUNCTION_NAME is not enough. */
async function noteOwnRoute(name: string, platform: Platform): Promise<void> {
  const description = await describeLocal(name, platform);
  for (const [variable, kind] of variablesNeededBy(name, description)) {
    note(`${name}: the proxy does not register the kind ${kind} by itself. Switch it on with ${variable}=${name}`);
  }
}
