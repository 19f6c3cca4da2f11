// What a case says about the cluster that its policy sees.
import * as z from "zod";
import { type Access, accessSchema, type JsonObject, jsonObjectSchema } from "#protocol";
import { type Document, parseDocument } from "../files/document.ts";
import { objectSchema } from "../files/read.ts";
import { OfflineCluster } from "../lookups/offline-cluster.ts";
import { expectsFailure } from "./expectations.ts";

export const clusterFields = {
  cluster: z.array(jsonObjectSchema).optional(),
  can: z.array(accessSchema).optional(),
};

/** A case that expects a failure, and says nothing of a cluster, has none. That shows what an outage would do. */
export function clusterOfCase(
  document: Document,
  { cluster, can, namespace }: { cluster?: JsonObject[]; can?: Access[]; namespace?: string },
): OfflineCluster | undefined {
  if (!cluster && !can && expectsFailure(document)) return undefined;
  for (const [index, object] of cluster?.entries() ?? [])
    parseDocument(objectSchema, document, object, ["cluster", index]);
  return new OfflineCluster(cluster ?? [], {
    namespace,
    can: (asked) => can?.some((rule) => permits(rule, asked)) ?? false,
  });
}

/** As in RBAC, a rule for a resource does not cover its subresources. Other fields that it leaves out match anything. */
function permits(rule: Access, asked: Access): boolean {
  const fields = Object.entries({ ...rule, subresource: rule.subresource ?? "" });
  return fields.every(([key, value]) => value === "*" || value === (Reflect.get(asked, key) ?? ""));
}
