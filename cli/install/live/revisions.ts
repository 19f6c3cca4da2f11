// The Deployment's ReplicaSets, and the code that they use.
import * as z from "zod";
import type { ClusterClient } from "#kube";
import { CONTENT_LABEL } from "../code.ts";
import { KEPT_REVISIONS } from "../workload.ts";
import { collectionPath, listOurs, type ObjectReference, storedSchema } from "./objects.ts";

const sourceSchema = z.object({ configMap: z.object({ name: z.string() }).optional() });
const volumeSchema = sourceSchema.extend({ projected: z.object({ sources: z.array(sourceSchema) }).optional() });
const replicaSetSchema = z
  .object({
    metadata: storedSchema.shape.metadata,
    spec: z.object({
      replicas: z.number(),
      template: z.object({ spec: z.object({ volumes: z.array(volumeSchema).default([]) }) }),
    }),
  })
  .transform(({ metadata, spec }) => ({
    name: metadata.name,
    revision: Number(metadata.annotations?.["deployment.kubernetes.io/revision"] ?? 0),
    replicas: spec.replicas,
    configMaps: spec.template.spec.volumes
      .flatMap((volume) => volume.projected?.sources ?? [volume])
      .flatMap(({ configMap }) => configMap?.name ?? []),
  }));

/** The newest comes first. */
export async function listRevisions(client: ClusterClient, namespace: string) {
  const replicaSets = await listOurs(client, collectionPath("apps/v1", "ReplicaSet", namespace), replicaSetSchema);
  return replicaSets.sort((left, right) => right.revision - left.revision);
}

/** Our ConfigMaps of code and routes that neither `wanted` nor a revision that Kubernetes keeps refers to. */
export async function unusedContent(
  client: ClusterClient,
  namespace: string,
  wanted: ObjectReference[],
): Promise<ObjectReference[]> {
  // The ConfigMaps are listed first, so that one that another run creates meanwhile is not taken for unused.
  const configMaps = await listOurs(client, collectionPath("v1", "ConfigMap", namespace), storedSchema);
  // Kubernetes deletes the ReplicaSets beyond the limit a moment after the rollout.
  const kept = (await listRevisions(client, namespace)).filter(
    ({ replicas }, at) => at <= KEPT_REVISIONS || replicas > 0,
  );
  const used = new Set([...kept.flatMap((one) => one.configMaps), ...wanted.map(({ metadata }) => metadata.name)]);
  return configMaps
    .filter(({ metadata }) => metadata.labels?.[CONTENT_LABEL] !== undefined && !used.has(metadata.name))
    .map(({ metadata }) => ({ apiVersion: "v1", kind: "ConfigMap", metadata }));
}
