// Lists a collection a page at a time, so that memory does not grow with the cluster.
import * as z from "zod";
import { jsonObjectSchema } from "../protocol/admission.ts";
import type { ServedResource } from "../protocol/api-resources.ts";
import type { JsonObject } from "../protocol/json.ts";
import { bodyOf, type ClusterClient, statusIn } from "./client.ts";

/** One object may have a few bytes or a megabyte, so the first page is small and the rest are sized by the last. */
const FIRST_PAGE = 20;
const MAX_PAGE = 500;
const PAGE_BYTES = 256 * 1024;

const pageSchema = z.object({
  metadata: z.object({
    resourceVersion: z.string().optional(),
    continue: z.string().optional(),
    remainingItemCount: z.number().optional(),
  }),
  items: z.array(jsonObjectSchema),
});

export interface Collection {
  path: string;
  labelSelector?: string | undefined;
}

export function pathOf(
  { group, version, resource }: Pick<ServedResource, "group" | "version" | "resource">,
  namespace?: string,
): string {
  const root = group === "" ? `/api/${version}` : `/apis/${group}/${version}`;
  return namespace === undefined ? `${root}/${resource}` : `${root}/namespaces/${namespace}/${resource}`;
}

export async function* listItems(client: ClusterClient, collection: Collection): AsyncGenerator<JsonObject> {
  for await (const { items } of listPages(client, collection)) yield* items;
}

export async function* listPages(client: ClusterClient, collection: Collection) {
  let limit = FIRST_PAGE;
  let token: string | undefined;
  do {
    const answer = await client.send("GET", pagePath(collection, limit, token));
    // A continue token expires after a few minutes. The 410 has a new one, for the same position in newer data.
    const renewed = answer.status === 410 ? statusIn(answer)?.metadata?.continue : undefined;
    if (renewed && renewed !== token) {
      token = renewed;
      continue;
    }
    const { metadata, items } = bodyOf(answer, pageSchema, `GET ${collection.path}`);
    token = metadata.continue;
    limit = Math.min(Math.ceil((PAGE_BYTES * items.length) / answer.text.length) || limit, MAX_PAGE);
    yield { items, resourceVersion: metadata.resourceVersion };
  } while (token);
}

/** Returns undefined if the API server does not give a count, as with a label selector. */
export async function sizeOf(client: ClusterClient, collection: Collection): Promise<number | undefined> {
  const { metadata, items } = await client.get(pagePath(collection, 1), pageSchema);
  const remaining = metadata.continue ? metadata.remainingItemCount : 0;
  return remaining === undefined ? undefined : items.length + remaining;
}

function pagePath({ path, labelSelector }: Collection, limit: number, token?: string): string {
  const query = { limit: String(limit), ...(labelSelector && { labelSelector }), ...(token && { continue: token }) };
  return `${path}?${new URLSearchParams(query)}`;
}

const namespaceSchema = z.object({
  metadata: z.object({ name: z.string(), labels: z.record(z.string(), z.string()).default({}) }),
  status: z.object({ phase: z.string().optional() }).optional(),
});

export interface Namespace {
  name: string;
  labels: Record<string, string>;
  isEnding: boolean;
}

export async function listNamespaces(client: ClusterClient, labelSelector?: string): Promise<Namespace[]> {
  const namespaces: Namespace[] = [];
  for await (const item of listItems(client, { path: "/api/v1/namespaces", labelSelector })) {
    const { metadata, status } = namespaceSchema.parse(item);
    namespaces.push({ ...metadata, isEnding: status?.phase === "Terminating" });
  }
  return namespaces;
}
