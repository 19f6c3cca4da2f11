// Why a Pod of ours is not ready, from its status and its events.
import * as z from "zod";
import type { ClusterClient } from "#kube";
import { shorten } from "#protocol";
import { collectionPath, listOurs } from "./objects.ts";

/** The first exit may come from something that was not up yet. */
const RESTARTS_UNTIL_FAILED = 2;
const NORMAL_WAITING = ["ContainerCreating", "PodInitializing"];
const LOG_LINES = 3;

const text = z.string().default("");
const stateSchema = z
  .object({
    waiting: z.object({ reason: text, message: text }).optional(),
    terminated: z.object({ exitCode: z.number(), reason: text, message: text }).optional(),
  })
  .prefault({});
const containerSchema = z.object({
  name: z.string(),
  restartCount: z.number().default(0),
  state: stateSchema,
  lastState: stateSchema,
});
export const conditionsSchema = z
  .array(z.object({ type: z.string(), status: z.string(), reason: text, message: text }))
  .default([]);
const podSchema = z.object({
  metadata: z.object({
    name: z.string(),
    deletionTimestamp: z.string().optional(),
    ownerReferences: z.array(z.object({ name: z.string() })).default([]),
  }),
  status: z.object({
    conditions: conditionsSchema,
    initContainerStatuses: z.array(containerSchema).default([]),
    containerStatuses: z.array(containerSchema).default([]),
  }),
});
const eventsSchema = z.object({ items: z.array(z.object({ reason: text, message: text })) });

export type Pod = z.output<typeof podSchema>;

export interface Obstacle {
  message: string;
  /** Waiting longer will not help. */
  isFinal: boolean;
}

export function listPods(client: ClusterClient, namespace: string): Promise<Pod[]> {
  return listOurs(client, collectionPath("v1", "Pod", namespace), podSchema);
}

export function isReady({ status }: Pod): boolean {
  return status.conditions.some((condition) => condition.type === "Ready" && condition.status === "True");
}

/** Returns nothing for a Pod that is starting normally. */
export function obstaclesOf({ metadata, status }: Pod): Obstacle[] {
  const subject = `the Pod ${metadata.name}`;
  const unscheduled = status.conditions.find(({ type, status }) => type === "PodScheduled" && status === "False");
  if (unscheduled) return [{ message: `${subject} has no node: ${unscheduled.message}`, isFinal: false }];
  return [...status.initContainerStatuses, ...status.containerStatuses].flatMap((container): Obstacle[] => {
    const { name, restartCount, state, lastState } = container;
    const exit = state.terminated ?? lastState.terminated;
    if (exit && exit.exitCode !== 0) {
      const lastLines = exit.message.trim().split("\n").slice(-LOG_LINES);
      const log = lastLines.map((line) => `\n${shorten(line, 600)}`).join("");
      const message = `the container ${name} of ${subject} exited with code ${exit.exitCode} (${exit.reason})${log}`;
      return [{ message, isFinal: restartCount >= RESTARTS_UNTIL_FAILED }];
    }
    const { waiting } = state;
    if (waiting === undefined || NORMAL_WAITING.includes(waiting.reason)) return [];
    const message = `the container ${name} of ${subject} cannot start (${waiting.reason}): ${waiting.message}`;
    return [{ message, isFinal: waiting.reason === "InvalidImageName" }];
  });
}

/** A volume that cannot be mounted, and a probe that fails, show only in events. */
export async function warningEventsOf(client: ClusterClient, namespace: string, { metadata }: Pod): Promise<string[]> {
  const query = new URLSearchParams({ fieldSelector: `involvedObject.name=${metadata.name},type=Warning` });
  const { items } = await client.get(`${collectionPath("v1", "Event", namespace)}?${query}`, eventsSchema);
  return items.map(({ reason, message }) => `the Pod ${metadata.name} has the event ${reason}: ${message}`);
}
