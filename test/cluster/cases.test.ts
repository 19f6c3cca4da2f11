// Sends the ready-made policies' own cases to a real API server, which must give the verdict that each case expects.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { parseAllDocuments } from "yaml";
import { BUILT_IN_KINDS, createPatch, type JsonObject, pluralOf } from "#protocol";
import { readStackFile } from "../../cli/local/stack.ts";
import { startPack } from "../support/packs.ts";
import { ROOT } from "../support/paths.ts";
import { startProxy } from "../support/proxy.ts";
import { type Cluster, startCluster } from "./support/cluster.ts";
import { registerWebhook } from "./support/webhooks.ts";

// verify-images needs a registry, and has a test of its own.
const NAMES = (await readStackFile(join(ROOT, "stack.more.yaml")))
  .map(({ name }) => name)
  .filter((name) => name !== "verify-images");
const MUTATORS = ["secure-defaults", "pull-policy", "registry-mirror", "copy-namespace-labels"];

const isNamespaced = ({ kind }: JsonObject) => BUILT_IN_KINDS.find((known) => known.kind === kind)?.namespaced;

/** Each case gets namespaces of its own in place of `shop` and `blog`. A cluster-scoped object gets a name and a label. */
const CASES = NAMES.flatMap((policy) => {
  const folder = join(ROOT, "functions", policy, "cases");
  const documents = readdirSync(folder).flatMap((file) => parseAllDocuments(readFileSync(join(folder, file), "utf8")));
  return documents.map((document) => ({ policy, namespace: "shop", ...document.toJS() }));
})
  // These cannot be kept apart from the other cases, or are not written as a client sends them.
  .filter(
    ({ expect, namespace, object }) =>
      !expect.failure &&
      namespace === "shop" &&
      !["Namespace", "Scale"].includes(object.kind) &&
      object.metadata?.name !== "cluster-admin",
  )
  .map((written, index) => {
    const one = JSON.parse(JSON.stringify(written).replace(/\b(shop|blog)\b/g, `$1-${index}`));
    for (const object of [one.object, one.oldObject].filter((object) => object && !isNamespaced(object))) {
      object.metadata = { name: one.namespace, labels: { case: one.namespace } };
    }
    return one;
  });
type Case = (typeof CASES)[number];

let cluster: Cluster;
const running: { stop(): Promise<unknown> }[] = [];

function collectionOf({ apiVersion, kind, metadata }: Case["object"], namespace: string): string {
  const scope = isNamespaced({ kind }) ? `/namespaces/${metadata.namespace ?? namespace}` : "";
  return `/${apiVersion === "v1" ? "api" : "apis"}/${apiVersion}${scope}/${pluralOf(kind)}`;
}

async function store({ namespace, cluster: others = [], object, oldObject, operation, subresource }: Case) {
  const labels = others.find(({ kind }) => kind === "Namespace")?.metadata.labels;
  await cluster.mustRequest("POST", "/api/v1/namespaces", { metadata: { name: namespace, labels } });
  const stored = oldObject ?? (operation || subresource ? object : undefined);
  for (const one of [...others.filter(({ kind }) => kind !== "Namespace"), stored].filter(Boolean)) {
    if (one.metadata.namespace)
      await cluster.request("POST", "/api/v1/namespaces", { metadata: { name: one.metadata.namespace } });
    const { status, body } = await cluster.request("POST", collectionOf(one, namespace), one);
    expect([201, 409], body.message).toContain(status);
  }
}

function routeOf({ policy, namespace, settings: params, object }: Case) {
  const scope = isNamespaced(object)
    ? { namespaces: [namespace] }
    : { objectSelector: { matchLabels: { case: namespace } } };
  return { function: policy, params, ...scope };
}

beforeAll(async () => {
  // What these plugins add to a Pod is compared in agreement.test.ts.
  cluster = await startCluster({
    apiServerFlags: ["--disable-admission-plugins=ServiceAccount,DefaultTolerationSeconds"],
  });
  for (let start = 0; start < CASES.length; start += 16) await Promise.all(CASES.slice(start, start + 16).map(store));
  const pack = await startPack(NAMES, ROOT, { LOOKUP_KUBECONFIG: cluster.kubeconfig, SHUTDOWN_DELAY_SECONDS: "0" });
  running.push(pack);
  const routesOf = (mutates: boolean) =>
    CASES.filter(({ policy }) => MUTATORS.includes(policy) === mutates).map(routeOf);
  const routes = JSON.stringify({ mutate: routesOf(true), validate: routesOf(false) });
  const proxy = await startProxy({ ...pack.proxyVariables, SHUTDOWN_DELAY_SECONDS: "0" }, routes);
  running.push(proxy);
  const rules = [{ apiGroups: ["*"], resources: ["*/*"], operations: ["*"] }];
  await registerWebhook(cluster, { type: "mutating", url: `${proxy.url}/mutate`, ca: proxy.ca, rules });
  await registerWebhook(cluster, { type: "validating", url: `${proxy.url}/validate`, ca: proxy.ca, rules });
});

afterAll(async () => {
  await Promise.all(running.map((process) => process.stop()));
  await cluster?.stop();
});

function send({ namespace, object, oldObject, operation, subresource, user, groups = [] }: Case) {
  const collection = collectionOf(object, namespace);
  const path = [collection, object.metadata.name, subresource].filter(Boolean).join("/");
  const headers = user && { "impersonate-user": user, "impersonate-group": [...groups, "system:masters"] };
  if (operation === "DELETE") return cluster.request("DELETE", `${path}?dryRun=All`, undefined, headers);
  if (oldObject) return cluster.request("PATCH", `${path}?dryRun=All`, createPatch(oldObject, object), headers);
  if (subresource) return cluster.request("POST", `${path}?stdout=true&command=sh&ports=80`, undefined, headers);
  return cluster.request("POST", `${collection}?dryRun=All`, object, headers);
}

test.each(CASES)("$policy $name", async (one) => {
  const { status, body } = await send(one);
  const { allowed, message, object } = one.expect;
  if (!allowed) expect(body.message).toContain(message);
  // With no kubelet, an exec that is admitted goes no further.
  else if (one.subresource === "exec") expect(body.message).toContain("does not have a host assigned");
  // The API server finds that the name is taken only after admission.
  else if (status !== 409) expect(status, body.message).toBeLessThan(300);
  if (object) expect(body).toMatchObject(object);
});
