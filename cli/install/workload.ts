// The proxy's Deployment, and the objects around it.
import type { V1Deployment, V1PodDisruptionBudget, V1PodSpec, V1Service } from "@kubernetes/client-node";
import { NAME, SERVICE_PORT } from "#controller";
import { packContainer, proxyContainer } from "./containers.ts";
import { LABELS, type Manifest, objectHead } from "./metadata.ts";
import { packMounts, proxyMounts } from "./mounts.ts";
import type { Plan } from "./plan.ts";
import { FIRST_UNPRIVILEGED_PORT } from "./ports.ts";

/** How many older revisions `kubectl rollout undo` can go back to. In the standalone layout, each keeps its code. */
export const KEPT_REVISIONS = 5;

/** Annotations of the Pod template, for the choices that a later `install` cannot read from the rest of it. */
export const RECORDED = {
  addedVariables: `${NAME}/added-variables`,
  nodeImage: `${NAME}/node-image`,
  openShift: `${NAME}/openshift`,
  projectFunctions: `${NAME}/project-functions`,
} as const;

export function workloadObjects(plan: Plan): Manifest<V1Service | V1Deployment | V1PodDisruptionBudget>[] {
  const { namespace } = plan;
  return [
    {
      ...objectHead("v1", "Service", NAME, namespace),
      spec: { selector: LABELS, ports: [{ name: "https", port: SERVICE_PORT, targetPort: "https" }] },
    },
    deployment(plan),
    {
      ...objectHead("policy/v1", "PodDisruptionBudget", NAME, namespace),
      spec: { maxUnavailable: 1, unhealthyPodEvictionPolicy: "AlwaysAllow", selector: { matchLabels: LABELS } },
    },
  ];
}

export function configMapsOf(plan: Plan): Manifest[] {
  return [...proxyMounts(plan), ...packMounts(plan)].flatMap(({ configMaps = [] }) => configMaps);
}

export function deployment(plan: Plan): Manifest<V1Deployment> {
  const { namespace, replicas, hostNetwork, images, isOpenShift, projectFunctions, addedVariables } = plan;
  // On the host's network each node can run only one Pod, so a rollout may find no free node until an old Pod stops.
  const maxUnavailable = hostNetwork && replicas > 1 ? 1 : 0;
  const annotations = {
    ...(addedVariables.length > 0 && { [RECORDED.addedVariables]: addedVariables.join(",") }),
    ...(images.node !== undefined && { [RECORDED.nodeImage]: images.node }),
    ...(isOpenShift && { [RECORDED.openShift]: "true" }),
    ...(projectFunctions.length > 0 && { [RECORDED.projectFunctions]: projectFunctions.join(",") }),
  };
  return {
    ...objectHead("apps/v1", "Deployment", NAME, namespace),
    spec: {
      replicas,
      revisionHistoryLimit: KEPT_REVISIONS,
      strategy: { type: "RollingUpdate", rollingUpdate: { maxUnavailable, maxSurge: 1 } },
      selector: { matchLabels: LABELS },
      template: {
        metadata: { labels: LABELS, ...(Object.keys(annotations).length > 0 && { annotations }) },
        spec: podSpec(plan),
      },
    },
  };
}

function podSpec(plan: Plan): V1PodSpec {
  const { isStandalone, isStatic, hostNetwork, ports } = plan;
  const spreadOver = (topologyKey: string) => ({
    topologyKey,
    maxSkew: 1,
    whenUnsatisfiable: "ScheduleAnyway",
    labelSelector: { matchLabels: LABELS },
    // Counting the old Pods of a rollout too could put both new ones on one node.
    matchLabelKeys: ["pod-template-hash"],
  });
  const bindsLowPort = Math.min(...Object.values(ports)) < FIRST_UNPRIVILEGED_PORT;
  return {
    serviceAccountName: NAME,
    // In the standalone layout the token is mounted into the proxy's container only.
    automountServiceAccountToken: !isStatic && !isStandalone,
    enableServiceLinks: false,
    ...(hostNetwork && { hostNetwork, dnsPolicy: "ClusterFirstWithHostNet" }),
    nodeSelector: { "kubernetes.io/os": "linux" },
    securityContext: {
      runAsNonRoot: true,
      seccompProfile: { type: "RuntimeDefault" },
      ...(bindsLowPort && { sysctls: [{ name: "net.ipv4.ip_unprivileged_port_start", value: "0" }] }),
    },
    topologySpreadConstraints: ["kubernetes.io/hostname", "topology.kubernetes.io/zone"].map(spreadOver),
    ...(isStandalone && { initContainers: [packContainer(plan)] }),
    containers: [proxyContainer(plan)],
    volumes: [
      ...new Map([...proxyMounts(plan), ...packMounts(plan)].map(({ volume }) => [volume.name, volume])).values(),
    ],
  };
}
