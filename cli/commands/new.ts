import { type Command, Option } from "commander";
import { commandForTypes } from "../scaffold/editor-files.ts";
import { scaffoldFunction } from "../scaffold/function.ts";
import { colours } from "../terminal/colours.ts";
import { addExamples } from "../terminal/help.ts";
import { print } from "../terminal/output.ts";

export function define(command: Command): void {
  command
    .argument("<name>", "in lower-case letters, digits and hyphens")
    .option("--validating", "a function that allows or denies (the default)")
    .addOption(new Option("--mutating", "a function that edits objects").conflicts("validating"))
    .action(startFunction);
  addExamples(command, {
    "A policy that says yes or no": "faas-admit new no-latest",
    "One that fills something in": "faas-admit new team-label --mutating",
  });
}

async function startFunction(name: string, { mutating }: { mutating?: boolean }): Promise<void> {
  const { folder, created, changed } = await scaffoldFunction(name, mutating ? "mutating" : "validating");
  for (const path of created) await print(`${colours.green("created")} ${path}`);
  for (const path of changed) await print(`${colours.yellow("changed")} ${path}`);

  const variable = mutating ? "MUTATING_FUNCTION_NAME" : "FUNCTION_NAME";
  const steps = {
    "Install the project's packages, which also give your editor the types": commandForTypes(),
    [`Write the policy in ${folder}/handler.ts, and run its cases`]: `faas-admit test ${name}`,
    "Enforce it in your cluster, together with any other policies that you want": `faas-admit install --${mutating ? "mutating-" : ""}function ${name}`,
    "Or, with OpenFaaS, ship it with DOCKER_USER set to your registry account": `faas-cli up --filter ${name}`,
    [`Switch it on, after a comma if ${variable} names others already`]: `kubectl -n faas-admit set env deployment/faas-admit ${variable}=${name}`,
  };
  for (const [purpose, line] of Object.entries(steps)) {
    if (line !== undefined) await print(`\n${purpose}:\n  ${colours.bold(line)}`);
  }
  await print(
    "\nThe proxy asks the function which kinds it covers. A policy about a cluster-scoped kind, Secrets or RBAC needs\na variable of its own, which faas-admit test prints.",
  );
}
