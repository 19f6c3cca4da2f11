import { relative } from "node:path";
import type { Command } from "commander";
import { printable } from "#protocol";
import { PACKAGE_TEMPLATE, templateOf } from "../local/catalogue.ts";
import { readStack } from "../local/stack.ts";
import { TEMPLATE } from "../scaffold/function.ts";
import { PREVIOUS_TEMPLATE, upgradeProject } from "../scaffold/upgrade.ts";
import { colours } from "../terminal/colours.ts";
import { addExamples } from "../terminal/help.ts";
import { note, print } from "../terminal/output.ts";

export function define(command: Command): void {
  command.action(upgrade);
  addExamples(command, { "In a project, with the newer command": "faas-admit upgrade && npm install && npm test" });
}

async function upgrade(): Promise<void> {
  const functions = await readStack(".");
  const changes = await upgradeProject();
  for (const { action, path } of changes) {
    await print(`${action === "created" ? colours.green(action) : colours.yellow(action)} ${printable(path)}`);
  }
  for (const definition of functions) {
    const template = templateOf(definition) ?? PACKAGE_TEMPLATE;
    if (template === PACKAGE_TEMPLATE || definition.lang === "admission-ts") continue;
    note(`${definition.name} still uses ${relative(".", template)}. To upgrade it, set its lang to admission-ts`);
  }
  if (changes.length === 0) return print("This project already has this version of the command and of the template.");

  if (changes.some(({ action, path }) => action === "changed" && path === TEMPLATE)) {
    await print(`\nIf you had edited the template, make your edits again. The old copy is in ${PREVIOUS_TEMPLATE}.`);
  }
  await print(`\nRun your cases, and then commit the changes:\n  ${colours.bold("npm install && npm test")}`);
}
