import type { Command } from "commander";
import { namespaceSchema, urlSchema } from "#engine";
import { InputError, messageOf, parseInput } from "#protocol";
import { addClusterFlags, type ClusterFlags, connect, describeCluster } from "../cluster/connect.ts";
import { addInstallFlags, type InstallFlags } from "../install/flags.ts";
import { installationObjects } from "../install/installation.ts";
import { type Change, Changes } from "../install/live/changes.ts";
import { deleteObject, describeObject, isWebhookConfiguration } from "../install/live/objects.ts";
import { type Prepared, prepare } from "../install/live/prepare.ts";
import { unusedContent } from "../install/live/revisions.ts";
import { waitForOldPods, waitForRollout } from "../install/live/rollout.ts";
import { unwantedScanObjects } from "../install/live/scan-objects.ts";
import { describeGuarded, describePolicies } from "../install/live/summary.ts";
import { timeoutMsOf, timeoutOption } from "../install/live/timeout.ts";
import { verify } from "../install/live/verify.ts";
import { noteLimits } from "../install/notes.ts";
import { trimRights, withStoredRules } from "../lookups/stored-rights.ts";
import { addExamples } from "../terminal/help.ts";
import { note, print } from "../terminal/output.ts";
import { printableLines } from "../terminal/text.ts";

type Flags = InstallFlags & ClusterFlags & { dryRun?: boolean; gateway?: string; timeout: string };

const HELP = `
A new installation is --standalone. Over one that exists, everything stays as it is unless a flag changes it.
The code of the policies comes from the current folder.`;

export function define(command: Command): void {
  command
    .option("--dry-run", "list what would change, and change nothing")
    .addOption(timeoutOption("how long to wait for the new Pods"))
    .option("--gateway <url>", "with OpenFaaS: ask functions at this URL, and not through the API server");
  addInstallFlags(command);
  addClusterFlags(command);
  command.addHelpText("after", HELP).action(install);
  addExamples(command, {
    "A ready-made policy and one of your own": "faas-admit install --function pod-security,no-latest",
    "Ship your latest code, and keep the routes": "faas-admit install",
    "See what a routes file would change": "faas-admit install --routes routes.yaml --dry-run",
  });
}

const say = (text: string, indent = "") => print(printableLines(text, indent));

async function install(flags: Flags): Promise<void> {
  const namespace = parseInput(namespaceSchema, flags.namespace, "--namespace");
  const gateway = parseInput(urlSchema.optional(), flags.gateway, "--gateway");
  const timeoutMs = timeoutMsOf(flags);
  const client = connect(flags);
  await say(`Installing in the namespace ${namespace} of ${describeCluster(client)}`);

  const prepared = await prepare(client, namespace, { ...flags, gateway });
  const { plan } = prepared;
  noteLimits(plan);
  await say(describePolicies(prepared).join("\n"));
  const objects = await withStoredRules(client, namespace, installationObjects(plan));
  const changes = new Changes(client, Object.keys(plan.referencedVariables));
  const needed = await changes.preview(objects);
  const unwanted = await unwantedScanObjects(client, namespace, objects);
  if (needed.length + unwanted.length === 0) await say("Every object is up to date.");
  if (flags.dryRun) {
    for (const { action, object } of needed) await say(`  would ${action} ${describeObject(object)}`);
    for (const object of unwanted) await say(`  would delete ${describeObject(object)}`);
    return say("This was a dry run. Nothing was changed.");
  }

  async function make(list: Change[]): Promise<void> {
    for (const change of list) {
      await changes.make(change);
      await say(`  ${change.action}d ${describeObject(change.object)}`);
    }
  }
  // Static webhooks are in force at once, so they must wait for the Pods that answer them.
  const isLate = ({ object }: Change) => plan.isStatic && isWebhookConfiguration(object);
  const rollOut = async () => {
    await waitForRollout(client, namespace, timeoutMs, (news) => note(news));
    await waitForOldPods(client, namespace);
  };
  const { installation, findings } = await (async () => {
    await make(needed.filter((change) => !isLate(change)));
    await rollOut();
    await make(needed.filter(isLate));
    note("Waiting for the webhooks, and sending a dry-run request.");
    return verify(client, namespace, gateway);
  })().catch(async (error: unknown) => {
    const outcome = await undo(changes, prepared, rollOut);
    throw error instanceof InputError ? new InputError(`${error.message}\n${outcome}`) : error;
  });

  for (const finding of findings) {
    if (finding.level === "ok") await say(`It works: ${finding.message}.`);
    else note(`warning: ${finding.message}\n  fix: ${finding.fix}`);
  }
  for (const object of unwanted)
    if (await deleteObject(client, object)) await say(`  deleted ${describeObject(object)}`);
  for (const object of await unusedContent(client, namespace, objects)) {
    if (await deleteObject(client, object))
      await say(`  deleted ${describeObject(object)}, which no kept revision uses`);
  }
  for (const line of await trimRights(client, plan)) await say(`  ${line}`);
  await say(describeGuarded(installation));
}

/** Returns what is in force afterwards, in words. */
async function undo(changes: Changes, { before }: Prepared, rollOut: () => Promise<void>) {
  try {
    const restored = await changes.undo();
    if (before === undefined || restored.removedWebhooks) {
      return "The new webhooks are not registered, so they block nothing. Correct this and install again, or run faas-admit uninstall.";
    }
    if (restored.objects === 0) return "The installation is as it was before.";
    note("Going back to the installation as it was before.");
    await rollOut();
    return "The change was undone, and the old policies are in force.";
  } catch (error) {
    return `Going back to the old installation did not finish either: ${messageOf(error)}\nRun faas-admit doctor to see what is in force.`;
  }
}
