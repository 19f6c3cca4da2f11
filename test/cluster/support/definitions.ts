import type { Cluster } from "./cluster.ts";

const ANY_FIELDS = { type: "object", "x-kubernetes-preserve-unknown-fields": true };

interface CustomKind {
  group: string;
  kind: string;
  plural: string;
  scope: "Cluster" | "Namespaced";
  openAPIV3Schema?: object;
}

/** Creates a CRD with the one version v1. The kind is served a moment later. */
export async function createKind(cluster: Cluster, custom: CustomKind): Promise<void> {
  const { group, kind, plural, scope, openAPIV3Schema = ANY_FIELDS } = custom;
  const versions = [{ name: "v1", served: true, storage: true, schema: { openAPIV3Schema } }];
  await cluster.mustRequest("POST", "/apis/apiextensions.k8s.io/v1/customresourcedefinitions", {
    metadata: { name: `${plural}.${group}` },
    spec: { group, scope, names: { kind, plural }, versions },
  });
}
