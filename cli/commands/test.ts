import { type Command, Option } from "commander";
import { InputError } from "#protocol";
import { readCases } from "../cases/read.ts";
import { type CaseResult, REPORTERS, type Reporter } from "../cases/reporters.ts";
import { variablesNeededBy } from "../coverage/explicit-routes.ts";
import { startLocalPlatform } from "../evaluate/open.ts";
import { findFunction, templateOf } from "../local/catalogue.ts";
import { describeLocal } from "../local/describe.ts";
import type { Platform } from "../local/platform.ts";
import type { StackFunction } from "../local/stack.ts";
import { LookupServer } from "../lookups/lookup-server.ts";
import { addExamples } from "../terminal/help.ts";
import { EXIT, note, printError } from "../terminal/output.ts";
import { startProgress } from "../terminal/progress.ts";

export function define(command: Command): void {
  const output = new Option("-o, --output <format>", "for people, programs or pipelines");
  command
    .argument("[functions...]", "the functions to test (default: every function in stack.yaml)")
    .addOption(output.choices(Object.keys(REPORTERS)).default("text"))
    .option("--verbose", "show what the functions log")
    .addHelpText("after", "\nExit code: 0 all passed, 1 some failed, 2 some could not run.")
    .action(async (names: string[], flags: { verbose?: boolean; output: keyof typeof REPORTERS }) => {
      const lookups = new LookupServer();
      const platform = await startLocalPlatform(flags, lookups);
      await test([...new Set(names)], platform, lookups, REPORTERS[flags.output]).finally(platform.stop);
    });
  addExamples(command, {
    "Every function in this folder": "faas-admit test",
    "One function, showing its logs": "faas-admit test no-latest --verbose",
  });
}

async function test(names: string[], platform: Platform, lookups: LookupServer, reporter: Reporter): Promise<void> {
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
  const results: CaseResult[] = [];
  for (const { name, cases } of suites) {
    try {
      const target = await platform.start(name);
      await reporter.startSuite?.(name);
      for (const { run, cluster, ...identity } of cases) {
        lookups.use(cluster);
        const result = { function: name, ...identity, mismatches: await run(target) };
        results.push(result);
        await reporter.add?.(result);
        progress.advance();
      }
      await noteOwnRoute(name, platform);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      errors.push(error.message);
    }
  }
  progress.finish();

  for (const error of errors) printError(error);
  await reporter.finish(results, errors);
  if (results.some(({ mismatches }) => mismatches.length > 0)) process.exitCode = EXIT.refused;
  if (errors.length > 0) process.exitCode = EXIT.couldNotRun;
}

function functionsToTest(names: string[], { catalogue }: Platform): StackFunction[] {
  if (names.length > 0) return names.map((name) => findFunction(catalogue, name));
  if (catalogue.stackFile) return catalogue.own;
  throw new InputError("found no stack.yaml in this folder. To create a function, run: faas-admit new NAME");
}

/** Passing cases do not show that the cluster will send a policy its kind, so say where FUNCTION_NAME is not enough. */
async function noteOwnRoute(name: string, platform: Platform): Promise<void> {
  const description = await describeLocal(name, platform);
  for (const [variable, kind] of variablesNeededBy(name, description)) {
    note(`${name}: the proxy does not register the kind ${kind} by itself. Switch it on with ${variable}=${name}`);
  }
}
