// Our objects as the API server stores them.
import * as z from "zod";
import { bodyOf, type ClusterClient, hasStatus, listItems } from "#kube";
import { pluralOf } from "#protocol";
import { LABELS } from "../metadata.ts";

export interface ObjectReference {
  apiVersion: string;
  kind: string;
  metadata: { name: string; namespace?: string | undefined };
}

const textMap = z.record(z.string(), z.string()).optional();

/** Keeps every field, so that the object can be written back. */
export const storedSchema = z.looseObject({
  metadata: z.looseObject({
    name: z.string(),
    namespace: z.string().optional(),
    resourceVersion: z.string().optional(),
    labels: textMap,
    annotations: textMap,
  }),
});
export type Stored = z.output<typeof storedSchema>;

export function isOurs({ metadata }: Stored): boolean {
  return Object.entries(LABELS).every(([key, value]) => metadata.labels?.[key] === value);
}

export function collectionPath(apiVersion: string, kind: string, namespace?: string): string {
  const root = apiVersion === "v1" ? "/api/v1" : `/apis/${apiVersion}`;
  return `${root}${namespace ? `/namespaces/${namespace}` : ""}/${pluralOf(kind)}`;
}

export function objectPath({ apiVersion, kind, metadata }: ObjectReference): string {
  return `${collectionPath(apiVersion, kind, metadata.namespace)}/${metadata.name}`;
}

export function isWebhookConfiguration({ kind }: ObjectReference): boolean {
  return kind.endsWith("WebhookConfiguration");
}

export function describeObject({ kind, metadata }: ObjectReference): string {
  return `${kind} ${metadata.namespace ? `${metadata.namespace}/` : ""}${metadata.name}`;
}

const OUR_SELECTOR = Object.entries(LABELS)
  .map((pair) => pair.join("="))
  .join();

/** The objects of a collection that have our label. A kind that the cluster does not serve has none. */
export async function listOurs<Schema extends z.ZodType>(
  client: ClusterClient,
  path: string,
  schema: Schema,
): Promise<z.output<Schema>[]> {
  const items: z.output<Schema>[] = [];
  try {
    for await (const item of listItems(client, { path, labelSelector: OUR_SELECTOR })) items.push(schema.parse(item));
  } catch (error) {
    if (!hasStatus(error, 404)) throw error;
  }
  return items;
}

/** Returns false if the object was already gone. */
export async function deleteObject(client: ClusterClient, object: ObjectReference): Promise<boolean> {
  const path = objectPath(object);
  const answer = await client.send("DELETE", path, {}, { propagationPolicy: "Background" });
  if (answer.status === 404) return false;
  bodyOf(answer, z.unknown(), `DELETE ${path}`);
  return true;
}
