import { NAME } from "#controller";

export const LABELS = { "app.kubernetes.io/name": NAME };

/** The head of one of our objects. */
export function objectHead(apiVersion: string, kind: string, name: string, namespace?: string, more: object = {}) {
  return { apiVersion, kind, metadata: { name, ...(namespace && { namespace }), labels: LABELS, ...more } };
}
