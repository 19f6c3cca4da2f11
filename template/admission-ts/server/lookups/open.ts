// Finds where a function's look-ups go. The bundler leaves this file out of a function that has no `lookups`.
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { ClusterClient } from "../../kube/client.ts";
import { type Connection, podConnection } from "../../kube/connection.ts";
import type { MemoryBudget } from "../../kube/store.ts";
import { InputError } from "../../protocol/errors.ts";
import { MIB } from "../../protocol/limits.ts";
import { LOOKUP_SECRET_SUFFIX, LOOKUP_URL_VARIABLE } from "../../protocol/lookups.ts";
import type { DeclaredLookup } from "../../sdk/lookups.ts";
import { readConfig } from "../config.ts";
import { type ClusterFor, clusterOf } from "./cluster.ts";
import { CommandSource } from "./command-source.ts";
import { LiveSource } from "./live-source.ts";
import type { Source } from "./source.ts";

const SECRETS_FOLDER = "/var/openfaas/secrets";
/** The secret of namespace-reservation has an older name. */
const RESERVATIONS_SECRET = "namespace-reservation-kubeconfig";

const noCluster = () =>
  Promise.reject(new InputError("found no cluster: give the function its secret, or set LOOKUP_KUBECONFIG"));
const NO_SOURCE: Source = { get: noCluster, list: noCluster, can: noCluster };

/** The functions of a pack share a source, unless their variables differ. */
const liveSources = new Map<string, LiveSource>();
let budget: MemoryBudget | undefined;

/** Starts the watches, and does not wait for their lists. */
export async function openLookups(declared: DeclaredLookup[], environment: NodeJS.ProcessEnv): Promise<ClusterFor> {
  const source = await sourceFor(environment);
  for (const { lookup } of declared)
    if (source instanceof LiveSource && lookup.access === "watch") source.watch(lookup);
  return (call) => clusterOf(declared, source, call);
}

/** It never reads KUBECONFIG or the home folder, which may lead to anyone's cluster. */
async function sourceFor(environment: NodeJS.ProcessEnv): Promise<Source> {
  const config = readConfig(environment);
  const named = config.LOOKUP_KUBECONFIG ?? (environment.RESERVATIONS_KUBECONFIG || undefined);
  const commandUrl = environment[LOOKUP_URL_VARIABLE];
  if (commandUrl && !named) return new CommandSource(commandUrl);
  const kubeconfig = named ?? mountedKubeconfig() ?? "";
  if (!kubeconfig && !environment.KUBERNETES_SERVICE_HOST) return NO_SOURCE;

  const connection = kubeconfig ? await connectionIn(kubeconfig) : podConnection();
  budget ??= {
    freeBytes: config.LOOKUP_CACHE_MIB * MIB,
    whenFull: `the cache is at its limit of ${config.LOOKUP_CACHE_MIB} MiB: raise LOOKUP_CACHE_MIB and the memory limit`,
  };
  const options = { budget, maxAgeSeconds: config.LOOKUP_MAX_AGE_SECONDS };
  const key = `${options.maxAgeSeconds} ${kubeconfig}`;
  const source = liveSources.get(key) ?? new LiveSource(new ClusterClient(connection), options);
  liveSources.set(key, source);
  return source;
}

/** The YAML parser is loaded only where there is a kubeconfig. */
async function connectionIn(kubeconfig: string): Promise<Connection> {
  return (await import("../../kube/kubeconfig.ts")).loadOwnKubeConfig(kubeconfig);
}

function mountedKubeconfig(): string | undefined {
  const secrets = existsSync(SECRETS_FOLDER) ? readdirSync(SECRETS_FOLDER) : [];
  const found = secrets.filter((name) => name.endsWith(LOOKUP_SECRET_SUFFIX));
  if (found.length > 1) throw new InputError(`found the secrets ${found.join(" and ")}, expected only one of them`);
  const name = found[0] ?? secrets.find((name) => name === RESERVATIONS_SECRET);
  return name && join(SECRETS_FOLDER, name);
}
