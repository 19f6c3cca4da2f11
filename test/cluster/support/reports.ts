import { until } from "../../support/processes.ts";
import type { Cluster } from "./cluster.ts";

const APIS = {
  "openreports.io": { version: "v1alpha1", kind: "Report" },
  "wgpolicyk8s.io": { version: "v1alpha2", kind: "PolicyReport" },
};
type Group = keyof typeof APIS;

/** Stand-ins for the two CRDs of a report API. They take any field. */
export async function createReportKinds(cluster: Cluster, group: Group): Promise<void> {
  const { version, kind: namespaced } = APIS[group];
  const schema = { openAPIV3Schema: { type: "object", "x-kubernetes-preserve-unknown-fields": true } };
  for (const [kind, scope] of [
    [namespaced, "Namespaced"],
    [`Cluster${namespaced}`, "Cluster"],
  ] as const) {
    const plural = `${kind.toLowerCase()}s`;
    await cluster.mustRequest("POST", "/apis/apiextensions.k8s.io/v1/customresourcedefinitions", {
      metadata: { name: `${plural}.${group}` },
      spec: {
        group,
        scope,
        names: { kind, plural },
        versions: [{ name: version, served: true, storage: true, schema }],
      },
    });
    await until(`${kind} to be served`, async () => (await cluster.kubectl(["get", `${plural}.${group}`])).code === 0);
  }
}

/** Every result in the namespaced reports, as `namespace/name policy result`. */
export async function reportedResults(cluster: Cluster, group: Group): Promise<string[]> {
  const { version, kind } = APIS[group];
  const { items } = await cluster.mustRequest("GET", `/apis/${group}/${version}/${kind.toLowerCase()}s`);
  return items
    .flatMap(({ scope, results = [] }) =>
      results.map(
        ({ resources: [{ namespace, name }] = [scope], policy, result }) => `${namespace}/${name} ${policy} ${result}`,
      ),
    )
    .sort();
}
