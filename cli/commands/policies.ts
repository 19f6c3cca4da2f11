import { type Command, Option } from "commander";
import { CallFailure } from "#engine";
import { InputError } from "#protocol";
import { RECOMMENDED, readRecommended } from "../files/routes.ts";
import { findFunction, otherLanguageNote, templateOf } from "../local/catalogue.ts";
import { describeLocal } from "../local/describe.ts";
import { type Platform, startPlatform } from "../local/platform.ts";
import { functionsToPack } from "../pack/select.ts";
import { entryOf, type PolicyEntry } from "../policies/entry.ts";
import { detailsOf, listOf } from "../policies/print.ts";
import { addExamples } from "../terminal/help.ts";
import { EXIT, print, printError } from "../terminal/output.ts";
import { printableJson } from "../terminal/text.ts";

export function define(command: Command): void {
  command
    .argument("[name]", `a policy, or "${RECOMMENDED}" for the recommended routes (default: list every policy)`)
    .addOption(new Option("-o, --output <format>", "for people or programs").choices(["text", "json"]).default("text"))
    .action(policies);
  addExamples(command, {
    "The ready-made policies, and those in stack.yaml": "faas-admit policies",
    "One policy's settings, kinds and checks": "faas-admit policies pod-security",
    "The recommended routes, to edit": `faas-admit policies ${RECOMMENDED} > routes.yaml`,
  });
}

async function policies(name: string | undefined, { output }: { output: "text" | "json" }): Promise<void> {
  if (name === RECOMMENDED) {
    if (output === "json")
      throw new InputError('--output: found "json", but the recommended routes are printed as YAML');
    return print((await readRecommended()).trimEnd());
  }
  const platform = await startPlatform();
  const entries = await describeAll(platform, name).finally(platform.stop);
  const [first] = entries;
  if (name === undefined) await print(output === "json" ? printableJson(entries) : listOf(entries));
  else if (first) await print(output === "json" ? printableJson(first) : detailsOf(first));
}

/** A function that cannot describe itself is reported, and the others are still listed. */
async function describeAll(platform: Platform, only: string | undefined): Promise<PolicyEntry[]> {
  const chosen = only === undefined ? undefined : findFunction(platform.catalogue, only);
  if (chosen && !templateOf(chosen)) throw new InputError(otherLanguageNote(chosen));
  const names = (chosen ? [chosen] : functionsToPack(platform.catalogue)).map(({ name }) => name);
  platform.share(names);
  const asked = names.map(async (name) => {
    const description = await describeLocal(name, platform);
    if (typeof description === "object" && !(description instanceof CallFailure)) return [entryOf(name, description)];
    printError(
      description instanceof CallFailure
        ? description.describe(name)
        : `${name} was built with an older template, so it does not describe itself: run faas-admit upgrade`,
    );
    process.exitCode = EXIT.couldNotRun;
    return [];
  });
  return (await Promise.all(asked)).flat();
}
