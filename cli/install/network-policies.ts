// Ingress rules for the proxy and its functions. Egress is not restricted: DNS and the API server's port differ too
// much between clusters, and a wrong guess would cause an outage.
import type {
  V1NetworkPolicy,
  V1NetworkPolicyPeer,
  V1NetworkPolicyPort,
  V1NetworkPolicySpec,
} from "@kubernetes/client-node";
import { clusterWideName, NAME } from "#controller";
import { readRouteDefaults, splitFunctionName } from "#engine";
import { serviceAt } from "../cluster/service-address.ts";
import { LABELS, type Manifest, objectHead } from "./metadata.ts";
import type { Plan } from "./plan.ts";
import { SCAN_POD_LABELS } from "./scan-schedule.ts";

const API_VERSION = "networking.k8s.io/v1";

/** client-node's type calls the field `from` "_from". */
interface NetworkPolicy extends V1NetworkPolicy {
  spec: Omit<V1NetworkPolicySpec, "ingress"> & {
    ingress: { from: V1NetworkPolicyPeer[]; ports?: V1NetworkPolicyPort[] }[];
  };
}

const inNamespace = (name: string) => ({ namespaceSelector: { matchLabels: { "kubernetes.io/metadata.name": name } } });

export function networkPolicies(plan: Plan, apiServerCidrs: string[]): Manifest<NetworkPolicy>[] {
  // Managed control planes often call through a tunnel whose agents run in kube-system.
  const apiServers = [...apiServerCidrs.map((cidr) => ({ ipBlock: { cidr } })), inNamespace("kube-system")];
  const scrapers = [{ namespaceSelector: { matchLabels: { [`${NAME}/metrics`]: "enabled" } } }];
  const proxy: Manifest<NetworkPolicy> = {
    ...objectHead(API_VERSION, "NetworkPolicy", NAME, plan.namespace),
    spec: {
      podSelector: { matchLabels: LABELS },
      policyTypes: ["Ingress"],
      ingress: [
        { from: apiServers, ports: [{ protocol: "TCP", port: "https" }] },
        { from: scrapers, ports: [{ protocol: "TCP", port: "metrics" }] },
      ],
    },
  };
  return [proxy, ...functionPolicies(plan)];
}

/** Selects only the routed functions, because unrelated functions may run in the same namespace. */
function functionPolicies({
  table,
  variables,
  namespace,
  isStandalone,
  scanSchedule,
}: Plan): Manifest<NetworkPolicy>[] {
  if (isStandalone) return [];
  const { functionNamespace } = readRouteDefaults(variables);
  const functions = [...new Set(table.all.map((route) => route.pack?.name ?? route.function))].map((name) =>
    splitFunctionName(name, functionNamespace),
  );
  const gateway = variables.GATEWAY_URL ? serviceAt(variables.GATEWAY_URL, namespace) : undefined;
  const from = [
    inNamespace(gateway?.namespace ?? "openfaas"),
    { ...inNamespace(namespace), podSelector: { matchLabels: LABELS } },
    ...(scanSchedule ? [{ ...inNamespace(namespace), podSelector: { matchLabels: SCAN_POD_LABELS } }] : []),
  ];
  return [...new Set(functions.map((each) => each.namespace))].map((home) => {
    const values = functions.filter((each) => each.namespace === home).map(({ name }) => name);
    return {
      ...objectHead(API_VERSION, "NetworkPolicy", `${clusterWideName(namespace)}-functions`, home),
      spec: {
        podSelector: { matchExpressions: [{ key: "faas_function", operator: "In", values }] },
        policyTypes: ["Ingress"],
        ingress: [{ from }],
      },
    };
  });
}
