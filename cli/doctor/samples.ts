// The objects that a dry run may create.
import type { JsonObject } from "#protocol";

const labels = { "app.kubernetes.io/name": "faas-admit-doctor" };
const resources = { limits: { cpu: "10m", memory: "16Mi" } };

/** It passes Pod Security's `restricted` level, which is checked before any webhook. It is never pulled or run. */
const podSpec = {
  securityContext: { runAsNonRoot: true, seccompProfile: { type: "RuntimeDefault" } },
  containers: [
    {
      name: "probe",
      image: "faas-admit.invalid/doctor:1",
      resources,
      securityContext: { allowPrivilegeEscalation: false, capabilities: { drop: ["ALL"] } },
    },
  ],
};
const template = { metadata: { labels }, spec: podSpec };

export const SAMPLES: { group: string; kind: string; fields: JsonObject }[] = [
  { group: "", kind: "Pod", fields: { spec: podSpec } },
  { group: "apps", kind: "Deployment", fields: { spec: { selector: { matchLabels: labels }, template } } },
  { group: "", kind: "ConfigMap", fields: {} },
  { group: "", kind: "Secret", fields: {} },
  { group: "", kind: "Service", fields: { spec: { clusterIP: "None" } } },
  { group: "", kind: "Namespace", fields: {} },
];

export function sampleObject(fields: JsonObject): JsonObject {
  return { metadata: { generateName: "faas-admit-doctor-", labels }, ...fields };
}
