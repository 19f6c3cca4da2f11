// Waits for the Deployment's new Pods, and says what keeps them from starting.
import { setTimeout as sleep } from "node:timers/promises";
import * as z from "zod";
import { NAME } from "#controller";
import type { ClusterClient } from "#kube";
import { InputError } from "#protocol";
import { collectionPath } from "./objects.ts";
import { conditionsSchema, isReady, listPods, type Obstacle, obstaclesOf, warningEventsOf } from "./pods.ts";
import { listRevisions } from "./revisions.ts";

export const POLL_MS = 500;

/** A little more than a Pod's grace period. A Pod that stays longer is on a node that does not respond. */
const DRAIN_MS = 40_000;

const count = z.number().default(0);
const deploymentSchema = z.object({
  metadata: z.object({ generation: z.number() }),
  spec: z.object({ replicas: z.number(), paused: z.boolean().default(false) }),
  status: z.object({
    observedGeneration: count,
    replicas: count,
    updatedReplicas: count,
    availableReplicas: count,
    conditions: conditionsSchema,
  }),
});

/** `report` gets each new piece of news once. Throws an InputError with the reasons if the Pods do not become ready. */
export async function waitForRollout(
  client: ClusterClient,
  namespace: string,
  timeoutMs: number,
  report: (news: string) => void,
): Promise<void> {
  const deadline = performance.now() + timeoutMs;
  const reported = new Set<string>();
  for (; ; await sleep(POLL_MS)) {
    const { isComplete, progress, obstacles, waitingPods } = await readRollout(client, namespace);
    const final = obstacles.find(({ isFinal }) => isFinal);
    if (final) throw new InputError(final.message);
    const messages = obstacles.map(({ message }) => message);
    if (!isComplete && performance.now() > deadline) {
      const events = await Promise.all(waitingPods.map((pod) => warningEventsOf(client, namespace, pod)));
      const reasons = [...messages, ...events.flat()];
      if (reasons.length === 0) reasons.push(`see why: kubectl describe pods -n ${namespace}`);
      throw new InputError([`the rollout did not finish within ${timeoutMs / 1000} s`, ...reasons].join("\n"));
    }
    for (const news of [...progress, ...messages].filter((one) => !reported.has(one))) {
      reported.add(news);
      report(news);
    }
    if (isComplete) return;
  }
}

/** An old Pod goes on answering its open connections for a few seconds, with the old policies. */
export async function waitForOldPods(client: ClusterClient, namespace: string): Promise<void> {
  const deadline = performance.now() + DRAIN_MS;
  const isStopping = async () => (await listPods(client, namespace)).some(({ metadata }) => metadata.deletionTimestamp);
  while (performance.now() < deadline && (await isStopping())) await sleep(POLL_MS);
}

async function readRollout(client: ClusterClient, namespace: string) {
  const path = `${collectionPath("apps/v1", "Deployment", namespace)}/${NAME}`;
  const { metadata, spec, status } = await client.get(path, deploymentSchema);
  if (status.observedGeneration < metadata.generation) {
    return { isComplete: false, progress: [], obstacles: [], waitingPods: [] };
  }
  const counts = [status.replicas, status.updatedReplicas, status.availableReplicas];
  const isComplete = counts.every((found) => found === spec.replicas);
  const [newest] = await listRevisions(client, namespace);
  const pods = (await listPods(client, namespace)).filter(
    ({ metadata }) => !metadata.deletionTimestamp && metadata.ownerReferences.some(({ name }) => name === newest?.name),
  );
  const waitingPods = pods.filter((pod) => !isReady(pod));
  const obstacles: Obstacle[] = [
    ...status.conditions
      .filter((condition) => condition.type === "ReplicaFailure" && condition.status === "True")
      .map(({ message }) => ({ message: `a Pod cannot be created: ${message}`, isFinal: false })),
    ...waitingPods.flatMap(obstaclesOf),
  ];
  if (spec.paused && !isComplete) {
    const message = `the Deployment is paused; run: kubectl rollout resume deployment/${NAME} -n ${namespace}`;
    obstacles.push({ message, isFinal: true });
  }
  const progress = [`${pods.length - waitingPods.length} of ${spec.replicas} up-to-date Pods are ready`];
  return { isComplete, progress, obstacles, waitingPods };
}
