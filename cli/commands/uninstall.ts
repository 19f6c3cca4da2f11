import { setTimeout as sleep } from "node:timers/promises";
import type { Command } from "commander";
import { NAME } from "#controller";
import { namespaceSchema } from "#engine";
import type { ClusterClient } from "#kube";
import { InputError, parseInput, printable } from "#protocol";
import { addClusterFlags, type ClusterFlags, connect, describeCluster } from "../cluster/connect.ts";
import {
  deleteObject,
  describeObject,
  isWebhookConfiguration,
  type ObjectReference,
  objectPath,
  storedSchema,
} from "../install/live/objects.ts";
import { listPods } from "../install/live/pods.ts";
import { definitionsThatNeedProxy, findInstalled } from "../install/live/removal.ts";
import { POLL_MS } from "../install/live/rollout.ts";
import { timeoutMsOf, timeoutOption } from "../install/live/timeout.ts";
import { addExamples } from "../terminal/help.ts";
import { note, print } from "../terminal/output.ts";

type Flags = ClusterFlags & { namespace: string; dryRun?: boolean; force?: boolean; timeout: string };

/** API servers do not confirm that they have dropped a webhook. They usually need about 250 ms. */
const WEBHOOK_DELAY_MS = 2000;

export function define(command: Command): void {
  command
    .option("-n, --namespace <name>", "where the proxy runs", NAME)
    .option("--dry-run", "list what would be deleted, and delete nothing")
    .option("--force", "go on even if a CRD still needs the proxy to convert its objects")
    .addOption(timeoutOption("how long to wait until everything is gone"))
    .action(uninstall);
  addClusterFlags(command);
  addExamples(command, {
    "See what would be deleted": "faas-admit uninstall --dry-run",
    "Remove the installation from the current context": "faas-admit uninstall",
  });
}

async function uninstall(flags: Flags): Promise<void> {
  const namespace = parseInput(namespaceSchema, flags.namespace, "--namespace");
  const timeoutMs = timeoutMsOf(flags);
  const client = connect(flags);
  await print(printable(`Uninstalling from the namespace ${namespace} of ${describeCluster(client)}`));
  const { objects, otherObject } = await findInstalled(client, namespace);
  if (objects.length === 0) return print("Nothing of faas-admit is installed there.");
  const converted = flags.force ? [] : await definitionsThatNeedProxy(client, namespace);
  if (converted.length > 0) {
    throw new InputError(
      `nothing was deleted, because the proxy converts the objects of these CRDs: ${converted.join(", ")}\n` +
        "Without it, requests for their other versions fail, and so can the deletion of a namespace.\n" +
        "Delete the CRDs or change their spec.conversion first, or give --force.",
    );
  }

  let hasWebhooks = false;
  for (const object of objects) {
    const isWebhook = isWebhookConfiguration(object);
    // The proxy must answer for as long as an API server may still call it.
    if (hasWebhooks && !isWebhook) await sleep(WEBHOOK_DELAY_MS);
    hasWebhooks = isWebhook && !flags.dryRun;
    if (!flags.dryRun) await deleteObject(client, object);
    await print(printable(`  ${flags.dryRun ? "would delete" : "deleted"} ${describeObject(object)}`));
  }
  if (otherObject) note(`The namespace ${namespace} stays, because it also holds ${describeObject(otherObject)}.`);
  if (flags.dryRun) return print("This was a dry run. Nothing was deleted.");
  await waitUntilGone(client, namespace, objects, timeoutMs);
  await print("faas-admit is uninstalled.");
}

async function waitUntilGone(client: ClusterClient, namespace: string, objects: ObjectReference[], timeoutMs: number) {
  const deadline = performance.now() + timeoutMs;
  note("Waiting until the Pods and the other objects are gone.");
  for (let left = objects; ; await sleep(POLL_MS)) {
    const stored = await Promise.all(left.map((object) => client.find(objectPath(object), storedSchema)));
    left = left.filter((_, index) => stored[index]);
    const pods = await listPods(client, namespace);
    const names = [...left.map(describeObject), ...pods.map(({ metadata }) => `Pod ${namespace}/${metadata.name}`)];
    if (names.length === 0) return;
    if (performance.now() > deadline) {
      throw new InputError(`the webhooks are gone, but Kubernetes is still deleting: ${names.join(", ")}`);
    }
  }
}
