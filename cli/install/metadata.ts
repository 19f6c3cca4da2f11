import type { KubernetesObject, V1ObjectMeta } from "@kubernetes/client-node";
import { NAME } from "#controller";

export const LABELS = { "app.kubernetes.io/name": NAME };

/** An object that is ready to apply. client-node's types make its type and its name optional. */
export type Manifest<Kind extends KubernetesObject = KubernetesObject> = Kind & {
  apiVersion: string;
  kind: string;
  metadata: V1ObjectMeta & { name: string };
};

/** The `apiVersion`, `kind` and `metadata` of one of our objects. */
export function objectHead(
  apiVersion: string,
  kind: string,
  name: string,
  namespace?: string,
  metadata: V1ObjectMeta = {},
): Manifest {
  return { apiVersion, kind, metadata: { name, ...(namespace && { namespace }), labels: LABELS, ...metadata } };
}
