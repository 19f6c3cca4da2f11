// Finds the user's cluster as kubectl does, but never falls back to localhost.
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { delimiter, join } from "node:path";
import { KubeConfig } from "@kubernetes/client-node";
import type { Command } from "commander";
import { ClusterClient, podKubeConfig, readKubeConfig } from "#kube";
import { describeValue, InputError } from "#protocol";

export interface ClusterFlags {
  kubeconfig?: string;
  context?: string;
}

/** Longer than the API server lets a write wait for its webhooks, so that its own timeout error arrives. */
const TIMEOUT_MS = 40_000;

export function addClusterFlags(command: Command): void {
  command
    .optionsGroup("The cluster:")
    .option("--kubeconfig <file>", "default: KUBECONFIG, then ~/.kube/config, then the Pod's service account")
    .option("--context <name>", "one of that kubeconfig's contexts");
}

export function connect(flags: ClusterFlags): ClusterClient {
  const config = findKubeConfig(flags.kubeconfig);
  if (flags.context !== undefined) config.setCurrentContext(flags.context);
  if (!config.getCurrentCluster()) {
    const found = config.currentContext ? `the context ${describeValue(config.currentContext)}` : "no current context";
    const known = config.contexts.map(({ name }) => name).join(", ") || "it has none";
    throw new InputError(`found ${found}, expected one of the kubeconfig's that has a cluster: ${known}`);
  }
  return new ClusterClient(config, TIMEOUT_MS);
}

function findKubeConfig(flag: string | undefined): KubeConfig {
  if (flag !== undefined) return readKubeConfig(flag);
  const { KUBECONFIG, KUBERNETES_SERVICE_HOST } = process.env;
  const paths = KUBECONFIG ? KUBECONFIG.split(delimiter) : [join(homedir(), ".kube", "config")];
  const configs = paths.filter((path) => existsSync(path)).map(readKubeConfig);
  if (configs.length > 0) return merged(configs);
  if (!KUBECONFIG && KUBERNETES_SERVICE_HOST) return podKubeConfig();
  throw new InputError(`found no kubeconfig at ${paths.join(" or ")}; give --kubeconfig, or set KUBECONFIG`);
}

/** The first to use a name wins, as for kubectl. client-node's own merge refuses a name that comes twice. */
function merged(configs: KubeConfig[]): KubeConfig {
  const config = new KubeConfig();
  config.loadFromOptions({
    clusters: configs.flatMap(({ clusters }) => clusters),
    users: configs.flatMap(({ users }) => users),
    contexts: configs.flatMap(({ contexts }) => contexts),
    currentContext: configs.map(({ currentContext }) => currentContext).find(Boolean) ?? "",
  });
  return config;
}
