// Finds everything that belongs to an installation, without asking the proxy or its Deployment.

import * as z from "zod";
import { API_SERVICE_NAME, clusterWideName, NAME, WEBHOOK_CONFIGURATIONS } from "#controller";
import { type ClusterClient, listItems } from "#kube";
import { type JsonObject, jsonObjectSchema, valueAt } from "#protocol";
import { findStoredRights } from "../../lookups/stored-rights.ts";
import { CA_NAME, ISSUED_SECRET } from "../cert-manager.ts";
import { ROUTES_CONFIG_MAP } from "../mounts.ts";
import { SCAN_NAME } from "../scan-schedule.ts";
import { collectionPath, isOurs, listOurs, type ObjectReference, objectPath, storedSchema } from "./objects.ts";
import { unwantedScanObjects } from "./scan-objects.ts";

const RBAC = "rbac.authorization.k8s.io/v1";

/** Every kind that the manifests put in the proxy's namespace, in the order to delete them. */
const NAMESPACED_KINDS = [
  ["apps/v1", "Deployment"],
  ["policy/v1", "PodDisruptionBudget"],
  ["v1", "Service"],
  ["networking.k8s.io/v1", "NetworkPolicy"],
  ["cert-manager.io/v1", "Certificate"],
  ["cert-manager.io/v1", "Issuer"],
  // These go before the Lease, which a proxy that is still stopping would otherwise create again.
  [RBAC, "RoleBinding"],
  [RBAC, "Role"],
  ["v1", "ServiceAccount"],
  ["v1", "ConfigMap"],
  ["v1", "Secret"],
  ["coordination.k8s.io/v1", "Lease"],
] as const;

/** Objects of these kinds that are not ours show that the namespace is in use for something else. */
const SIGNS_OF_USE = [
  ["v1", "Pod"],
  ["v1", "PersistentVolumeClaim"],
  ["v1", "Secret"],
  ["v1", "ConfigMap"],
  ["v1", "Service"],
  ["apps/v1", "Deployment"],
  ["apps/v1", "StatefulSet"],
  ["batch/v1", "CronJob"],
] as const;

/** Kubernetes and OpenShift put these in every namespace. */
const IN_EVERY_NAMESPACE = /^(kube-root-ca\.crt|openshift-service-ca\.crt|.*-dockercfg-\w+)$/;

export interface Removal {
  /** The webhook configurations come first. */
  objects: ObjectReference[];
  /** Set if our Namespace stays because this is in it. */
  otherObject?: ObjectReference | undefined;
}

function reference(apiVersion: string, kind: string, name: string, namespace?: string): ObjectReference {
  return { apiVersion, kind, metadata: { name, namespace } };
}

export async function findInstalled(client: ClusterClient, namespace: string): Promise<Removal> {
  const wideName = clusterWideName(namespace);
  const stored = (object: ObjectReference) => client.find(objectPath(object), storedSchema);
  const existing = async (...objects: ObjectReference[]) => {
    const found = await Promise.all(objects.map(stored));
    return objects.filter((_, index) => found[index]);
  };
  const labelled = async (apiVersion: string, kind: string, within?: string) =>
    (await listOurs(client, collectionPath(apiVersion, kind, within), storedSchema)).map(({ metadata }) =>
      reference(apiVersion, kind, metadata.name, metadata.namespace),
    );

  const configurations = Object.values(WEBHOOK_CONFIGURATIONS).map(({ kind }) =>
    reference("admissionregistration.k8s.io/v1", kind, wideName),
  );
  const apiService = reference("apiregistration.k8s.io/v1", "APIService", API_SERVICE_NAME);
  const inNamespace = await Promise.all(NAMESPACED_KINDS.map(([version, kind]) => labelled(version, kind, namespace)));
  const networkPolicies = await labelled("networking.k8s.io/v1", "NetworkPolicy");
  const found = [
    ...(await existing(...configurations)),
    ...(namesOurService(await client.find(objectPath(apiService), jsonObjectSchema), ["spec", "service"], namespace)
      ? [apiService]
      : []),
    ...(await unwantedScanObjects(client, namespace)),
    ...inNamespace.flat(),
    ...(await findStoredRights(client, namespace)),
    ...networkPolicies.filter(({ metadata }) => metadata.name === `${wideName}-functions`),
    // The user and cert-manager create the first three, so they lack our label.
    ...(await existing(
      reference("v1", "ConfigMap", ROUTES_CONFIG_MAP, namespace),
      reference("v1", "Secret", ISSUED_SECRET, namespace),
      reference("v1", "Secret", CA_NAME, namespace),
      reference(RBAC, "RoleBinding", `${wideName}-front-proxy`, "kube-system"),
      reference(RBAC, "ClusterRoleBinding", wideName),
      reference(RBAC, "ClusterRole", wideName),
    )),
  ];
  const objects = [...new Map(found.map((object) => [objectPath(object), object])).values()];

  const home = reference("v1", "Namespace", namespace);
  const storedHome = await stored(home);
  if (storedHome === undefined || !isOurs(storedHome)) return { objects };
  const otherObject = await findOtherObject(client, namespace, objects);
  return otherObject ? { objects, otherObject } : { objects: [...objects, home] };
}

async function findOtherObject(client: ClusterClient, namespace: string, ours: ObjectReference[]) {
  const paths = new Set(ours.map(objectPath));
  for (const [apiVersion, kind] of SIGNS_OF_USE) {
    for await (const item of listItems(client, { path: collectionPath(apiVersion, kind, namespace) })) {
      const stored = storedSchema.parse(item);
      const object = reference(apiVersion, kind, stored.metadata.name, namespace);
      if (stored.metadata.labels?.["app.kubernetes.io/name"] === SCAN_NAME) continue;
      if (!isOurs(stored) && !paths.has(objectPath(object)) && !IN_EVERY_NAMESPACE.test(object.metadata.name))
        return object;
    }
  }
  return undefined;
}

/** The names of the CRDs whose conversion webhook is the proxy. */
export async function definitionsThatNeedProxy(client: ClusterClient, namespace: string): Promise<string[]> {
  const names: string[] = [];
  const path = collectionPath("apiextensions.k8s.io/v1", "CustomResourceDefinition");
  for await (const item of listItems(client, { path })) {
    const service = ["spec", "conversion", "webhook", "clientConfig", "service"];
    if (namesOurService(item, service, namespace)) names.push(storedSchema.parse(item).metadata.name);
  }
  return names;
}

function namesOurService(object: JsonObject | undefined, path: string[], namespace: string): boolean {
  const ourService = z.object({ name: z.literal(NAME), namespace: z.literal(namespace) });
  return ourService.safeParse(valueAt(object, ...path)).success;
}
