// Finds the user's cluster as kubectl does, but never falls back to localhost.
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { delimiter, join } from "node:path";
import type { Command } from "commander";
import { ClusterClient, type Connection, connectionOf, podConnection, readCredentialFile, readKubeConfig } from "#kube";
import { InputError } from "#protocol";
import { proxyFromVariables } from "./proxy-variables.ts";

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
  const connection = findConnection(flags);
  const { SSL_CERT_FILE } = process.env;
  connection.proxy ??= proxyFromVariables(connection.server, process.env);
  if (SSL_CERT_FILE && existsSync(SSL_CERT_FILE)) connection.ca ??= readCredentialFile(SSL_CERT_FILE, "SSL_CERT_FILE");
  return new ClusterClient(connection, TIMEOUT_MS);
}

export function describeCluster({ target: { server, context } }: ClusterClient): string {
  const source = context === undefined ? "this Pod's service account" : `context "${context}"`;
  return `the cluster at ${server.origin}${server.pathname.replace(/\/$/, "")} (${source})`;
}

function findConnection({ kubeconfig, context }: ClusterFlags): Connection {
  if (kubeconfig) return connectionOf(readKubeConfig(kubeconfig), context || undefined);
  const { KUBECONFIG, KUBERNETES_SERVICE_HOST } = process.env;
  const paths = KUBECONFIG ? KUBECONFIG.split(delimiter) : [join(homedir(), ".kube", "config")];
  const found = paths.filter((path) => existsSync(path));
  const config = readKubeConfig(...found);
  if (!context && !config.currentContext && KUBERNETES_SERVICE_HOST) return podConnection();
  if (found.length > 0) return connectionOf(config, context || undefined);
  throw new InputError(`found no kubeconfig at ${paths.join(" or ")}; give --kubeconfig, or set KUBECONFIG`);
}
