// Applies the manifests, and runs the Deployment's command with its variables and volumes, as its ServiceAccount, behind
// the Service's address. The test starts and stops each replica. For whole Pods and real rollouts, see ./kubelet/.
import { mkdirSync, readdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { clusterWideName, SECRET_NAME, webhookConfigurationPath } from "../../../proxy/controller/names.ts";
import { isPolicyWebhook } from "../../../proxy/controller/webhooks.ts";
import { COMMAND, makeFolder, ROOT } from "../../support/paths.ts";
import { freePort, logsOf, run, start, until } from "../../support/processes.ts";
import type { Variables } from "../../support/proxy.ts";
import type { Cluster } from "./cluster.ts";
import { serveClusterIp } from "./cluster-ip.ts";

export interface InstallOptions {
  /** Where the test's gateway listens. */
  gatewayUrl: string;
  /** Flags for `faas-admit manifests`. With none, deployment/ itself is applied. */
  flags?: string[];
  /** How many to start at once. Default: 1. */
  replicas?: number;
}

export type Installation = Awaited<ReturnType<typeof install>>;
export type Replica = Awaited<ReturnType<Installation["spawnReplica"]>>;

export const GUARDED = { "faas-admit": "enabled" };

export async function printManifests(flags: string[]): Promise<string> {
  const { code, stdout, stderr } = await run(process.execPath, [COMMAND, "manifests", ...flags]);
  if (code !== 0) throw new Error(`faas-admit manifests: ${stderr}`);
  return stdout;
}

export async function mustKubectl(cluster: Cluster, args: string[], input?: string | object): Promise<string> {
  const { code, stdout, stderr } = await cluster.kubectl(args, input);
  if (code !== 0) throw new Error(`kubectl ${args.join(" ")}: ${stderr}`);
  return stdout;
}

/** Resolves once the replicas answer. The registration follows a moment later: wait for its effect. */
export async function install(cluster: Cluster, { gatewayUrl, flags = [], replicas = 1 }: InstallOptions) {
  const namespace = flags.includes("--namespace") ? flags[flags.indexOf("--namespace") + 1] : "faas-admit";
  const inNamespace = (resource: string, name = "faas-admit") => `/api/v1/namespaces/${namespace}/${resource}/${name}`;
  const manifests = flags.length > 0 ? await printManifests(flags) : undefined;
  /** Runs a kubectl verb, such as apply or delete, on the manifests. */
  const withManifests = (...args: string[]) =>
    mustKubectl(cluster, [...args, "-f", manifests ? "-" : join(ROOT, "deployment")], manifests);
  await withManifests("apply");

  const folder = makeFolder();
  const token = await mustKubectl(cluster, ["create", "token", "faas-admit", "-n", namespace]);
  const running = new Set<Replica>();
  const service = await serveClusterIp(await cluster.mustRequest("GET", inNamespace("services")), () =>
    [...running].filter(({ isEndpoint }) => isEndpoint).map(({ port }) => ({ host: "127.0.0.1", port })),
  );

  async function podSpec() {
    const path = `/apis/apps/v1/namespaces/${namespace}/deployments/faas-admit`;
    return (await cluster.mustRequest("GET", path)).spec.template.spec;
  }

  /** Brings the mounted files up to date with their ConfigMaps and Secrets, as the kubelet does now and then. */
  async function syncVolumes(): Promise<void> {
    const { volumes = [], containers } = await podSpec();
    for (const { name, configMap, secret } of volumes) {
      const path = configMap ? inNamespace("configmaps", configMap.name) : inNamespace("secrets", secret.secretName);
      const { status, body } = await cluster.request("GET", path);
      if (status !== 200 && !configMap?.optional) throw new Error(`the volume ${name} cannot be mounted: ${status}`);
      const { mountPath } = containers[0].volumeMounts.find((mount) => mount.name === name);
      writeVolume(join(folder.path, mountPath), body.data ?? {}, configMap ? "utf8" : "base64");
    }
  }

  /** Starts a Pod of the Deployment as it is now, and does not wait for it. */
  async function spawnReplica(variables: Variables = {}) {
    await syncVolumes();
    const { containers, automountServiceAccountToken } = await podSpec();
    const own = containers[0].env.map(({ name, value = "" }) => [
      name,
      value.startsWith("/etc/") ? join(folder.path, value) : value,
    ]);
    const [port, metricsPort] = [await freePort(), await freePort()];
    const env = {
      ...Object.fromEntries(own),
      ...(automountServiceAccountToken && { KUBECONFIG: cluster.kubeconfigFor(token) }),
      GATEWAY_URL: gatewayUrl,
      BIND_ADDRESS: "127.0.0.1",
      PORT: String(port),
      METRICS_PORT: String(metricsPort),
      ...variables,
    };
    const started = start(process.execPath, [COMMAND, ...containers[0].args], { env });
    const get = (path: string) => fetch(`http://127.0.0.1:${metricsPort}${path}`);
    const replica = {
      ...started,
      port,
      get,
      /** Whether the Service sends it connections. */
      isEndpoint: false,
      logs: () => logsOf(started),
      async whenReady() {
        await until("a replica to be ready", async () => started.child.exitCode !== null || (await get("/readyz")).ok);
        if (started.child.exitCode !== null) throw new Error(`the proxy did not start: ${started.stderr()}`);
        replica.isEndpoint = true;
      },
      /** SIGTERM is a Pod's deletion; the default is a crash. */
      stop(signal?: NodeJS.Signals) {
        running.delete(replica);
        return started.stop(signal);
      },
    };
    running.add(replica);
    return replica;
  }

  async function startReplica(variables?: Variables) {
    const replica = await spawnReplica(variables);
    await replica.whenReady();
    return replica;
  }

  const stopReplicas = (signal?: NodeJS.Signals) => Promise.all([...running].map((replica) => replica.stop(signal)));

  /** Replaces each replica in turn, the new one first, as after a change to the Deployment. */
  async function rollOut(): Promise<void> {
    for (const old of [...running]) {
      await startReplica();
      await old.stop("SIGTERM");
    }
  }

  async function stop(): Promise<void> {
    await stopReplicas();
    service.close();
    folder.remove();
  }

  try {
    await Promise.all(Array.from({ length: replicas }, () => startReplica()));
  } catch (error) {
    await stop();
    throw error;
  }
  return {
    namespace,
    /** The name of the webhook configurations. */
    name: clusterWideName(namespace),
    secretPath: inNamespace("secrets", SECRET_NAME),
    /** The ServiceAccount's. */
    token,
    replicas: () => [...running],
    withManifests,
    syncVolumes,
    spawnReplica,
    startReplica,
    stopReplicas,
    rollOut,
    /** `kubectl set env`, with `NAME=value` or `NAME-`, and the rollout that it causes. */
    async setEnv(...changes: string[]) {
      await mustKubectl(cluster, ["set", "env", "deployment/faas-admit", "-n", namespace, ...changes]);
      await rollOut();
    },
    async webhooks(phase: "validate" | "mutate" = "validate") {
      const { webhooks = [] } = await cluster.mustRequest("GET", webhookConfigurationPath(phase, namespace));
      return webhooks.filter(isPolicyWebhook);
    },
    /** No EndpointSlice may hold a loopback address, so only behind such a Service does an APIService turn Available. */
    async useExternalName() {
      const spec = { type: "ExternalName", externalName: service.address, clusterIP: null, clusterIPs: null };
      await cluster.mustRequest("PATCH", inNamespace("services"), { spec });
    },
    stop,
  };
}

function writeVolume(folder: string, files: Record<string, string>, encoding: BufferEncoding): void {
  mkdirSync(folder, { recursive: true });
  for (const name of readdirSync(folder)) if (!(name in files)) rmSync(join(folder, name));
  for (const [name, content] of Object.entries(files)) {
    writeFileSync(join(folder, "..new"), content, encoding);
    renameSync(join(folder, "..new"), join(folder, name));
  }
}
