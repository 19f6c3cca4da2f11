// Who may connect to the proxy and to its functions. Where they may connect to is left alone: DNS and the API
// server's port differ too much between clusters, and a wrong guess would be an outage.
import { clusterWideName, NAME } from "#controller";
import { readRouteDefaults, splitFunctionName } from "#engine";
import { serviceAt } from "../cluster/service-address.ts";
import { LABELS, objectHead } from "./metadata.ts";
import type { Plan } from "./plan.ts";

const API_VERSION = "networking.k8s.io/v1";

const inNamespace = (name: string) => ({ namespaceSelector: { matchLabels: { "kubernetes.io/metadata.name": name } } });

export function networkPolicies(plan: Plan, apiServerCidrs: string[]): object[] {
  // Managed control planes often call through a tunnel whose agents run in kube-system.
  const apiServers = [...apiServerCidrs.map((cidr) => ({ ipBlock: { cidr } })), inNamespace("kube-system")];
  const scrapers = [{ namespaceSelector: { matchLabels: { [`${NAME}/metrics`]: "enabled" } } }];
  const proxy = {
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

/** Only the routed functions are selected: others share their namespace. */
function functionPolicies({ table, variables, namespace }: Plan): object[] {
  const { functionNamespace } = readRouteDefaults(variables);
  const functions = [...new Set(table.all.map((route) => route.function))].map((name) =>
    splitFunctionName(name, functionNamespace),
  );
  const gateway = variables.GATEWAY_URL ? serviceAt(variables.GATEWAY_URL, namespace) : undefined;
  const from = [
    inNamespace(gateway?.namespace ?? "openfaas"),
    { ...inNamespace(namespace), podSelector: { matchLabels: LABELS } },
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
