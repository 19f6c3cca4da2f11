import type { Command } from "commander";
import { InputError } from "#protocol";
import { printYaml } from "../files/print-yaml.ts";
import { newChoices } from "../install/choices.ts";
import { convertedIn, pointedAtProxy } from "../install/converted-definitions.ts";
import { addInstallFlags, type InstallFlags } from "../install/flags.ts";
import { installationObjects } from "../install/installation.ts";
import { noteLimits } from "../install/notes.ts";
import { planOf } from "../install/plan.ts";
import { addExamples } from "../terminal/help.ts";
import { print } from "../terminal/output.ts";

const HEADING = '# Printed by "faas-admit manifests", which has other variants too: see docs/install.md.';

export function define(command: Command): void {
  addInstallFlags(command);
  command.option("--print-crds", "print only the CRDs that the proxy converts, with its conversion webhook set");
  command.action(manifests);
  addExamples(command, {
    "With no image and no OpenFaaS":
      "faas-admit manifests --standalone --function pod-security | kubectl apply --server-side -f -",
    "With OpenFaaS and your own image": "faas-admit manifests --image you/faas-admit:1.0 | kubectl apply -f -",
    "For GitOps: nothing writes to the cluster": "faas-admit manifests --static --cert-manager --routes routes.yaml",
    "Convert a custom kind": "faas-admit manifests --env CONVERSION_FUNCTION_NAME_WIDGET=widgets --crd widget-crd.yaml",
  });
}

async function manifests(flags: InstallFlags & { printCrds?: boolean }): Promise<void> {
  const plan = await planOf(await newChoices(flags));
  const objects: unknown[] = flags.printCrds
    ? convertedIn(plan).map((definition) => pointedAtProxy(definition, plan))
    : installationObjects(plan);
  if (objects.length === 0) {
    throw new InputError("--print-crds: found no --crd whose kind has an --env CONVERSION_FUNCTION_NAME_<KIND>");
  }
  noteLimits(plan);
  await print(`${HEADING}\n${objects.map(printYaml).join("---\n").slice(0, -1)}`);
}
