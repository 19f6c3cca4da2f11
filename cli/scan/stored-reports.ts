// The reports that earlier scans have left in the cluster.
import * as z from "zod";
import { NAME } from "#controller";
import { type ClusterClient, listItems, pathOf } from "#kube";
import type { ServedResource } from "#protocol";
import { REPORT_APIS, type ReportApi } from "./report-apis.ts";

const MANAGED_BY = "app.kubernetes.io/managed-by";
export const REPORT_LABELS = { [MANAGED_BY]: NAME };

const storedSchema = z.object({
  metadata: z.object({
    name: z.string(),
    namespace: z.string().optional(),
    resourceVersion: z.string(),
    annotations: z.record(z.string(), z.string()).default({}),
  }),
});

export type StoredReport = z.output<typeof storedSchema>["metadata"] & { resource: ServedResource };

/** The kinds of report that the cluster serves, the preferred API first. */
export function reportResources(served: ServedResource[], apis: readonly ReportApi[] = REPORT_APIS): ServedResource[] {
  return apis.flatMap(({ group, resources }) =>
    served.filter((one) => one.group === group && one.subresource === "" && resources.includes(one.resource)),
  );
}

/** With `namespaces`, only those are read, so that a user needs no right in any other. */
export async function listOwnReports(
  client: ClusterClient,
  resources: ServedResource[],
  namespaces: string[] | undefined,
): Promise<StoredReport[]> {
  const reports: StoredReport[] = [];
  for (const resource of resources.filter(({ namespaced }) => namespaced || namespaces === undefined)) {
    for (const namespace of new Set(namespaces ?? [undefined])) {
      const collection = { path: pathOf(resource, namespace), labelSelector: `${MANAGED_BY}=${NAME}` };
      for await (const item of listItems(client, collection)) {
        reports.push({ ...storedSchema.parse(item).metadata, resource });
      }
    }
  }
  return reports;
}
