// Changes the rights of a running installation. They grow before a rollout, and shrink only once the old Pods are gone.
import { isDeepStrictEqual } from "node:util";
import * as z from "zod";
import { PACK_ACCOUNT } from "#controller";
import type { ClusterClient } from "#kube";
import {
  collectionPath,
  deleteObject,
  describeObject,
  listOurs,
  type ObjectReference,
  objectPath,
  storedSchema,
} from "../install/live/objects.ts";
import type { Manifest } from "../install/metadata.ts";
import type { Plan } from "../install/plan.ts";
import { installedRightsObjects, roleNamesOf } from "./installed-roles.ts";

const RBAC = "rbac.authorization.k8s.io/v1";

const roleSchema = storedSchema.extend({ rules: z.array(z.unknown()).nullish() });

export async function findStoredRights(client: ClusterClient, namespace: string): Promise<ObjectReference[]> {
  const names = Object.values(roleNamesOf(namespace));
  const lists = ["RoleBinding", "Role", "ClusterRoleBinding", "ClusterRole"].map(async (kind) =>
    (await listOurs(client, collectionPath(RBAC, kind), storedSchema))
      .filter(({ metadata }) => names.includes(metadata.name))
      .map(({ metadata }) => ({
        apiVersion: RBAC,
        kind,
        metadata: { name: metadata.name, namespace: metadata.namespace },
      })),
  );
  return (await Promise.all(lists)).flat();
}

/** The objects, with the rules that the running Pods have now added to the pack's roles. */
export function withStoredRules(client: ClusterClient, namespace: string, objects: Manifest[]): Promise<Manifest[]> {
  const withStored = async (object: Manifest) => {
    const wanted = rulesOf(object, namespace);
    if (!wanted) return object;
    const stored = (await client.find(objectPath(object), roleSchema))?.rules ?? [];
    const added = wanted.filter((rule) => !stored.some((other) => isDeepStrictEqual(rule, other)));
    return { ...object, rules: [...stored, ...added] };
  };
  return Promise.all(objects.map(withStored));
}

/** Takes away every right that is no longer needed. Returns a line for each change. */
export async function trimRights(client: ClusterClient, plan: Plan): Promise<string[]> {
  const { namespace, rights } = plan;
  if (!rights.isComplete) return [];
  const wanted = installedRightsObjects(plan);
  const lines: string[] = [];
  for (const object of wanted) {
    const rules = rulesOf(object, namespace);
    const stored = rules && (await client.find(objectPath(object), roleSchema));
    if (!stored || isDeepStrictEqual(stored.rules ?? [], rules)) continue;
    const { name, resourceVersion = "" } = stored.metadata;
    await client.change(objectPath(object), { metadata: { name, resourceVersion, labels: {} } }, { rules });
    lines.push(`updated ${describeObject(object)} to just the rules that are needed now`);
  }
  const account = { apiVersion: "v1", kind: "ServiceAccount", metadata: { name: PACK_ACCOUNT, namespace } };
  const paths = new Set(wanted.map(objectPath));
  for (const object of [...(await findStoredRights(client, namespace)), account]) {
    if (paths.has(objectPath(object)) || !(await deleteObject(client, object))) continue;
    lines.push(`deleted ${describeObject(object)}, which no route needs`);
  }
  return lines;
}

/** Undefined unless the object is one of the pack's roles. */
function rulesOf(object: Manifest, namespace: string): unknown[] | undefined {
  const isPacks = object.metadata.name === roleNamesOf(namespace).lookups;
  return isPacks && "rules" in object && Array.isArray(object.rules) ? object.rules : undefined;
}
