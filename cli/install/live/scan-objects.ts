// The scheduled scan of a running installation.
import * as z from "zod";
import type { ClusterClient } from "#kube";
import { SCAN_NAME, scanRoleName } from "../scan-schedule.ts";
import { collectionPath, listOurs, type ObjectReference, objectPath, storedSchema } from "./objects.ts";

const RBAC = "rbac.authorization.k8s.io/v1";
const cronJobSchema = z.object({ spec: z.object({ schedule: z.string() }) });

export async function installedSchedule(client: ClusterClient, namespace: string): Promise<string | undefined> {
  const path = `${collectionPath("batch/v1", "CronJob", namespace)}/${SCAN_NAME}`;
  return (await client.find(path, cronJobSchema))?.spec.schedule;
}

/** The scan's objects in the cluster, except for those that are `wanted`. */
export async function unwantedScanObjects(
  client: ClusterClient,
  namespace: string,
  wanted: ObjectReference[] = [],
): Promise<ObjectReference[]> {
  const named = async (apiVersion: string, kind: string, name: string, within?: string) =>
    (await listOurs(client, collectionPath(apiVersion, kind, within), storedSchema))
      .filter(({ metadata }) => metadata.name === name)
      .map(({ metadata }) => ({ apiVersion, kind, metadata: { name, namespace: metadata.namespace } }));
  const found = await Promise.all([
    named("batch/v1", "CronJob", SCAN_NAME, namespace),
    // A look-up of a Secret has a Role in that Secret's namespace.
    ...["ClusterRoleBinding", "ClusterRole", "RoleBinding", "Role"].map((kind) =>
      named(RBAC, kind, scanRoleName(namespace)),
    ),
    named("v1", "ServiceAccount", SCAN_NAME, namespace),
  ]);
  const kept = new Set(wanted.map(objectPath));
  return found.flat().filter((object) => !kept.has(objectPath(object)));
}
