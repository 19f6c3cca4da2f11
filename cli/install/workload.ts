// The proxy's Pods, and the files that they mount.
import type {
  V1ConfigMap,
  V1Container,
  V1Deployment,
  V1PodDisruptionBudget,
  V1PodSpec,
  V1Service,
  V1Volume,
} from "@kubernetes/client-node";
import { NAME, SERVICE_PORT } from "#controller";
import { ISSUED_SECRET } from "./cert-manager.ts";
import { LABELS, type Manifest, objectHead } from "./metadata.ts";
import type { Plan } from "./plan.ts";

const ROUTES_CONFIG_MAP = `${NAME}-routes`;
const ROUTES_KEY = "routes.yaml";
const CLIENT_CA_CONFIG_MAP = `${NAME}-client-ca`;
const MOUNTS = `/etc/${NAME}`;

interface Mount {
  name: string;
  source: Omit<V1Volume, "name">;
  /** Each variable, and the file of this volume that it points to. */
  files: Record<string, string>;
}

export function workloadObjects(
  plan: Plan,
): Manifest<V1ConfigMap | V1Service | V1Deployment | V1PodDisruptionBudget>[] {
  const { namespace, routesText, clientCa } = plan;
  const configMap = (name: string, data: Record<string, string>) => ({
    ...objectHead("v1", "ConfigMap", name, namespace),
    data,
  });
  return [
    ...(routesText === undefined ? [] : [configMap(ROUTES_CONFIG_MAP, { [ROUTES_KEY]: routesText })]),
    ...(clientCa === undefined ? [] : [configMap(CLIENT_CA_CONFIG_MAP, { "ca.crt": clientCa })]),
    {
      ...objectHead("v1", "Service", NAME, namespace),
      spec: { selector: LABELS, ports: [{ name: "https", port: SERVICE_PORT, targetPort: "https" }] },
    },
    {
      ...objectHead("apps/v1", "Deployment", NAME, namespace),
      spec: {
        replicas: 2,
        strategy: { type: "RollingUpdate", rollingUpdate: { maxUnavailable: 0, maxSurge: 1 } },
        selector: { matchLabels: LABELS },
        template: { metadata: { labels: LABELS }, spec: podSpec(plan) },
      },
    },
    {
      ...objectHead("policy/v1", "PodDisruptionBudget", NAME, namespace),
      spec: { maxUnavailable: 1, unhealthyPodEvictionPolicy: "AlwaysAllow", selector: { matchLabels: LABELS } },
    },
  ];
}

function podSpec(plan: Plan): V1PodSpec {
  const mounts = mountsOf(plan);
  const spreadOver = (topologyKey: string) => ({
    topologyKey,
    maxSkew: 1,
    whenUnsatisfiable: "ScheduleAnyway",
    labelSelector: { matchLabels: LABELS },
    // Counting the old Pods of a rollout too could put both new ones on one node.
    matchLabelKeys: ["pod-template-hash"],
  });
  return {
    serviceAccountName: NAME,
    automountServiceAccountToken: !plan.isStatic,
    enableServiceLinks: false,
    nodeSelector: { "kubernetes.io/os": "linux" },
    securityContext: { runAsNonRoot: true, seccompProfile: { type: "RuntimeDefault" } },
    topologySpreadConstraints: ["kubernetes.io/hostname", "topology.kubernetes.io/zone"].map(spreadOver),
    containers: [container(plan, mounts)],
    volumes: mounts.map(({ name, source }) => ({ name, ...source })),
  };
}

function container({ image, namespace, variables, isStatic, settings }: Plan, mounts: Mount[]): V1Container {
  const files = mounts.flatMap((mount) =>
    Object.entries(mount.files).map(([variable, file]): [string, string] => [
      variable,
      `${MOUNTS}/${mount.name}/${file}`,
    ]),
  );
  const all = {
    ...variables,
    ...(!isStatic && { POD_NAMESPACE: namespace }),
    ...(settings.aggregated && { AGGREGATED: "true" }),
    ...Object.fromEntries(files),
  };
  const probe = (path: string) => ({ httpGet: { path, port: "metrics" }, timeoutSeconds: 5 });
  return {
    name: "proxy",
    image,
    args: ["proxy"],
    env: Object.entries(all).map(([name, value]) => (value === "" ? { name } : { name, value })),
    ports: [
      { name: "https", containerPort: 8443 },
      { name: "metrics", containerPort: 9090 },
    ],
    readinessProbe: { ...probe("/readyz"), periodSeconds: 2 },
    livenessProbe: { ...probe("/healthz"), periodSeconds: 10, failureThreshold: 6 },
    // No CPU limit: throttling would delay every write to the cluster.
    resources: { requests: { cpu: "50m", memory: "128Mi" }, limits: { memory: "1Gi" } },
    securityContext: { allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: { drop: ["ALL"] } },
    volumeMounts: mounts.map(({ name }) => ({ name, mountPath: `${MOUNTS}/${name}`, readOnly: true })),
  };
}

function mountsOf({ routesText, isStatic, certificate, clientCa }: Plan): Mount[] {
  const mounts: Mount[] = [];
  if (routesText !== undefined) {
    const source = { configMap: { name: ROUTES_CONFIG_MAP } };
    mounts.push({ name: "routes", source, files: { ROUTES_FILE: ROUTES_KEY } });
  } else if (!isStatic) {
    // The user creates this ConfigMap. If the manifests included it, applying them again would empty it.
    const source = { configMap: { name: ROUTES_CONFIG_MAP, optional: true } };
    mounts.push({ name: "routes", source, files: { OPTIONAL_ROUTES_FILE: ROUTES_KEY } });
  }
  if (certificate.from !== "proxy") {
    const source = { secret: { secretName: certificate.from === "user" ? certificate.secret : ISSUED_SECRET } };
    mounts.push({ name: "tls", source, files: { TLS_CERT_FILE: "tls.crt", TLS_KEY_FILE: "tls.key" } });
  }
  if (clientCa !== undefined) {
    const source = { configMap: { name: CLIENT_CA_CONFIG_MAP } };
    mounts.push({ name: "client-ca", source, files: { CLIENT_CA_FILE: "ca.crt" } });
  }
  return mounts;
}
