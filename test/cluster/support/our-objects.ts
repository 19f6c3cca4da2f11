import type { Cluster } from "./cluster.ts";
import { mustKubectl } from "./installation.ts";

const KINDS = [
  "namespaces,serviceaccounts,secrets,configmaps,services,pods,deployments,replicasets,poddisruptionbudgets,leases",
  "roles,rolebindings,clusterroles,clusterrolebindings,networkpolicies,apiservices",
  "mutatingwebhookconfigurations,validatingwebhookconfigurations",
].join();

async function list(cluster: Cluster) {
  const { items } = JSON.parse(await mustKubectl(cluster, ["get", KINDS, "--all-namespaces", "-o", "json"]));
  return items.filter(({ metadata }) => metadata.name.includes("faas-admit"));
}

/** Every object that has our name in its own, as "Kind name". */
export async function ourObjects(cluster: Cluster): Promise<string[]> {
  return (await list(cluster)).map(({ kind, metadata }) => `${kind} ${metadata.name}`);
}

/** The same with their versions. The Lease is renewed, and controllers write the status of what has a generation. */
export async function versionsOfOurs(cluster: Cluster): Promise<string[]> {
  return (await list(cluster))
    .filter(({ kind }) => kind !== "Lease")
    .map(({ kind, metadata }) => `${kind} ${metadata.name} ${metadata.generation ?? metadata.resourceVersion}`);
}
