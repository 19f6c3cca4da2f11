import type { Command } from "commander";
import { InputError } from "#protocol";
import { printYaml } from "../files/print-yaml.ts";
import { convertedIn, pointedAtProxy } from "../install/converted-definitions.ts";
import { addInstallFlags, type InstallFlags } from "../install/flags.ts";
import { installationObjects } from "../install/installation.ts";
import { type Plan, planOf } from "../install/plan.ts";
import { addExamples } from "../terminal/help.ts";
import { note, print } from "../terminal/output.ts";

const HEADING = '# Printed by "faas-admit manifests", which has other variants too: see docs/install.md.';

export function define(command: Command): void {
  addInstallFlags(command);
  command.action(manifests);
  addExamples(command, {
    "Install, with your own image": "faas-admit manifests --image you/faas-admit:1.0 | kubectl apply -f -",
    "For GitOps: nothing writes to the cluster": "faas-admit manifests --static --cert-manager --routes routes.yaml",
    "Convert a custom kind": "faas-admit manifests --env CONVERSION_FUNCTION_NAME_WIDGET=widgets --crd widget-crd.yaml",
  });
}

async function manifests(flags: InstallFlags): Promise<void> {
  const plan = await planOf(flags);
  const objects: unknown[] = flags.printCrds
    ? convertedIn(plan).map((definition) => pointedAtProxy(definition, plan))
    : installationObjects(plan);
  if (objects.length === 0) {
    throw new InputError("--print-crds: found no --crd whose kind has an --env CONVERSION_FUNCTION_NAME_<KIND>");
  }
  noteGaps(plan);
  await print(`${HEADING}\n${objects.map(printYaml).join("---\n").slice(0, -1)}`);
}

function noteGaps(plan: Plan): void {
  const { table, isStatic, certificate } = plan;
  for (const { kind, source } of certificate.from === "proxy" ? table.conversions : []) {
    if (convertedIn(plan).some((definition) => definition.kind.toLowerCase() === kind)) continue;
    note(`${source}: with no --crd for this kind, the proxy has no permission to put its CA in the CRD`);
  }
  for (const { kinds, source } of isStatic ? [...table.routes.mutate, ...table.routes.validate] : []) {
    if (!kinds?.some(({ kind }) => kind === "*")) continue;
    note(`${source}: with --static, "*" covers the built-in kinds and those of --crd, and no other custom kind`);
  }
}
