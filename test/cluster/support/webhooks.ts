import { randomUUID } from "node:crypto";
import { until } from "../../support/processes.ts";
import type { Cluster } from "./cluster.ts";

export interface Rule {
  resources: string[];
  /** Default: the core group. */
  apiGroups?: string[];
  /** Default: all. */
  apiVersions?: string[];
  /** Default: CREATE and UPDATE. */
  operations?: string[];
  scope?: string;
}

export interface Webhook {
  type: "validating" | "mutating";
  /** With its path: `https://127.0.0.1:PORT/validate`. */
  url: string;
  /** In PEM. */
  ca: string;
  rules: Rule[];
  /** Registering a name again replaces that webhook. Users see it as `NAME.faas-admit.test`. */
  name?: string;
  /** Further fields of the webhook, such as `failurePolicy`, `timeoutSeconds` or `namespaceSelector`. */
  overrides?: object;
}

/** Resolves once the API server calls the webhook, and `remove` once it no longer does. */
export async function registerWebhook(cluster: Cluster, webhook: Webhook): Promise<{ remove(): Promise<void> }> {
  const { type, url, ca, rules, name = type, overrides } = webhook;
  const collection = `/apis/admissionregistration.k8s.io/v1/${type}webhookconfigurations`;
  const common = { admissionReviewVersions: ["v1"], sideEffects: "None" };
  const defaults = { apiGroups: [""], apiVersions: ["*"], operations: ["CREATE", "UPDATE"] };
  const wanted = {
    ...common,
    name: `${name}.faas-admit.test`,
    clientConfig: { url, caBundle: Buffer.from(ca).toString("base64") },
    rules: rules.map((rule) => ({ ...defaults, ...rule })),
    ...overrides,
  };

  // Nothing acknowledges a configuration. So it gets a second webhook, which stops only a marked probe and calls
  // nobody: its condition cannot be evaluated. The two come into force together.
  const mark = `probe-${randomUUID()}`;
  const sentinel = {
    ...common,
    name: `${mark}.faas-admit.test`,
    clientConfig: { url },
    rules: [{ ...defaults, apiGroups: ["node.k8s.io"], resources: ["runtimeclasses"] }],
    objectSelector: { matchLabels: { probe: mark } },
    matchConditions: [{ name: "fails", expression: "object.noSuchField == 1" }],
  };
  async function probeIsStopped(): Promise<boolean> {
    const probe = { metadata: { name: mark, labels: { probe: mark } }, handler: "none" };
    const { body } = await cluster.request("POST", "/apis/node.k8s.io/v1/runtimeclasses?dryRun=All", probe);
    return JSON.stringify(body).includes("noSuchField");
  }

  await cluster.request("DELETE", `${collection}/${name}`);
  await cluster.mustRequest("POST", collection, { metadata: { name }, webhooks: [sentinel, wanted] });
  await until(`the webhook ${name} to be in force`, probeIsStopped);
  return {
    async remove() {
      await cluster.request("DELETE", `${collection}/${name}`);
      await until(`the webhook ${name} to be gone`, async () => !(await probeIsStopped()));
    },
  };
}
