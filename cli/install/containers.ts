// The proxy's container, and the pack that runs beside it in the standalone layout.
import type { V1Container } from "@kubernetes/client-node";
import { commandFor } from "./code.ts";
import { DEFAULT_PORTS, LOCAL_IMAGE, NODE_IMAGE } from "./defaults.ts";
import { CODE_FOLDER, type Mount, packMounts, proxyMounts, type Role, TMP_FOLDER } from "./mounts.ts";
import type { Plan } from "./plan.ts";

/** The user "node" of the stock image, which would otherwise run as root. */
const NODE_USER = 1000;

export function proxyContainer(plan: Plan): V1Container {
  const { images, namespace, variables, layoutVariables, isStatic, isAggregated, ports } = plan;
  const probe = (path: string) => ({ httpGet: { path, port: "metrics" }, timeoutSeconds: 5 });
  const allVariables = {
    ...variables,
    ...layoutVariables,
    ...(!isStatic && { POD_NAMESPACE: namespace }),
    ...(isAggregated && { AGGREGATED: "true" }),
    ...(ports.https !== DEFAULT_PORTS.https && { PORT: String(ports.https) }),
    ...(ports.metrics !== DEFAULT_PORTS.metrics && { METRICS_PORT: String(ports.metrics) }),
  };
  return {
    name: "proxy",
    ...(plan.code.proxy ? runsCode("proxy", plan) : { image: images.proxy ?? LOCAL_IMAGE, args: ["proxy"] }),
    env: envOf(allVariables, proxyMounts(plan)),
    ports: [
      { name: "https", containerPort: ports.https },
      { name: "metrics", containerPort: ports.metrics },
    ],
    readinessProbe: { ...probe("/readyz"), periodSeconds: 2 },
    livenessProbe: { ...probe("/healthz"), periodSeconds: 10, failureThreshold: 6 },
    ...commonFields("proxy", proxyMounts(plan), plan),
  };
}

/** A sidecar: the kubelet starts it before the proxy, and stops it only after the proxy has exited. */
export function packContainer(plan: Plan): V1Container {
  const { images, ports } = plan;
  const variables = { BIND_ADDRESS: "127.0.0.1", PORT: String(ports.pack), SHUTDOWN_DELAY_SECONDS: "0" };
  // The kubelet's own HTTP probe cannot reach a port on loopback.
  const script = "http.get(process.argv[1], (answer) => process.exit(answer.statusCode === 200 ? 0 : 1))";
  const command = ["node", "--eval", script, `http://127.0.0.1:${ports.pack}/_/health`];
  const probe = { exec: { command }, timeoutSeconds: 5 };
  return {
    name: "pack",
    ...(plan.code.pack ? runsCode("pack", plan) : { image: images.pack }),
    restartPolicy: "Always",
    env: envOf(variables, packMounts(plan)),
    startupProbe: { ...probe, periodSeconds: 2, failureThreshold: 30 },
    livenessProbe: { ...probe, periodSeconds: 10, failureThreshold: 3 },
    ...commonFields("pack", packMounts(plan), plan),
  };
}

function runsCode(role: Role, { images }: Plan): Partial<V1Container> {
  return { image: images.node ?? NODE_IMAGE, command: commandFor(CODE_FOLDER, `${TMP_FOLDER}/${role}.mjs`) };
}

function envOf(variables: Record<string, string>, mounts: Mount[]): V1Container["env"] {
  const files = mounts.flatMap(({ path, files = {} }) =>
    Object.entries(files).map(([variable, file]): [string, string] => [variable, `${path}/${file}`]),
  );
  // The API server drops an empty value, and a GitOps tool would then see a difference.
  return [...Object.entries(variables), ...files].map(([name, value]) => (value === "" ? { name } : { name, value }));
}

function commonFields(role: Role, mounts: Mount[], { code, isOpenShift }: Plan): Partial<V1Container> {
  // OpenShift assigns each namespace its own user ids, and rejects any other.
  const user = code[role] && !isOpenShift ? { runAsUser: NODE_USER, runAsGroup: NODE_USER } : {};
  return {
    // No CPU limit: throttling would delay every write to the cluster.
    resources: { requests: { cpu: "50m", memory: "128Mi" }, limits: { memory: "1Gi" } },
    securityContext: {
      ...user,
      allowPrivilegeEscalation: false,
      readOnlyRootFilesystem: true,
      capabilities: { drop: ["ALL"] },
    },
    // The Pod's status then says why the container stopped.
    terminationMessagePolicy: "FallbackToLogsOnError",
    volumeMounts: mounts.map(({ volume, path, isReadOnly = !volume.emptyDir }) => ({
      name: volume.name,
      mountPath: path,
      ...(isReadOnly && { readOnly: true }),
    })),
  };
}
