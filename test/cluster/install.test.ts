// deployment/ as it is shipped, with the real requiredlabel behind a stand-in gateway.
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { webhookConfigurationPath } from "../../proxy/controller/names.ts";
import { type RunningFunction, startFunction } from "../support/functions.ts";
import { deny, type MockGateway, startMockGateway } from "../support/mock-gateway.ts";
import { ROOT } from "../support/paths.ts";
import { until } from "../support/processes.ts";
import { podNamed, registered, tryCreate, tryPod, untilGuarded } from "./support/admissions.ts";
import { type Cluster, startCluster } from "./support/cluster.ts";
import { GUARDED, type Installation, install, mustKubectl } from "./support/installation.ts";

const VALIDATING = webhookConfigurationPath("validate", "faas-admit");
const EXEMPT = ["faas-admit", "kube-system", "openfaas", "openfaas-fn"];

let cluster: Cluster;
let requiredlabel: RunningFunction;
let gateway: MockGateway;
let installation: Installation;

beforeAll(async () => {
  [cluster, requiredlabel] = await Promise.all([startCluster({ controllers: true }), startFunction("requiredlabel")]);
  gateway = await startMockGateway({
    requiredlabel: async ({ body }) => (await requiredlabel.call(body)).body,
    "no-deletes": deny("nothing is deleted here"),
    "no-shells": deny("no shells here"),
    "no-maps": deny("no ConfigMaps here"),
  });
  await cluster.createNamespace("shop", GUARDED);
  installation = await install(cluster, { gatewayUrl: gateway.url, replicas: 2 });
  await untilGuarded(cluster, "shop");
});

afterAll(async () => {
  gateway?.close();
  await Promise.all([installation?.stop(), requiredlabel?.stop(), cluster?.stop()]);
});

function applySample(name: string, namespace: string) {
  return cluster.kubectl(["apply", "-n", namespace, "-f", join(ROOT, `deployment/samples/pod-${name}.yaml`)]);
}

async function versions(): Promise<string[]> {
  const objects = JSON.parse(await installation.withManifests("get", "-o", "json")).items;
  // The Lease is renewed, and controllers write the status of what has a generation.
  return objects
    .filter(({ kind }) => kind !== "Lease")
    .map(({ kind, metadata }) => `${kind} ${metadata.generation ?? metadata.resourceVersion}`);
}

test("the samples are denied and allowed, and only in a labelled namespace", async () => {
  expect(await applySample("without-labels", "shop")).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/denied the request.*app\.kubernetes\.io\/name/s),
  });
  expect(await applySample("with-labels", "shop")).toMatchObject({ code: 0 });
  expect(await applySample("with-skip-annotation", "shop")).toMatchObject({ code: 0 });
  expect(await applySample("without-labels", "default")).toMatchObject({ code: 0 });
});

test("only what the routes need is registered", async () => {
  const workloads = ["/pods", "/replicationcontrollers", "batch/cronjobs", "batch/jobs"].concat(
    ["daemonsets", "deployments", "replicasets", "statefulsets"].map((name) => `apps/${name}`),
  );
  const expected = [
    ...workloads.flatMap((resource) => [`Fail ${resource} CREATE`, `Fail ${resource} UPDATE`]),
    "Fail /pods/ephemeralcontainers UPDATE",
    "Fail /pods/resize UPDATE",
  ];
  expect(registered(await installation.webhooks())).toEqual(expected.sort());
  expect(await installation.webhooks("mutate")).toEqual([]);
});

test("the proxy's Pods pass the restricted Pod Security level of their namespace", async () => {
  const pods = async () => (await cluster.mustRequest("GET", "/api/v1/namespaces/faas-admit/pods")).items;
  await until("two Pods", async () => (await pods()).length === 2);
  expect(await tryPod(cluster, "faas-admit")).toContain("violates PodSecurity");
});

test("the proxy has permissions on its own objects alone, and creates only its Lease", async () => {
  const rulesOf = async (account: string) => {
    const { body } = await cluster.request(
      "POST",
      "/apis/authorization.k8s.io/v1/selfsubjectrulesreviews",
      { spec: { namespace: "faas-admit" } },
      { "impersonate-user": `system:serviceaccount:faas-admit:${account}` },
    );
    return body.status.resourceRules.map((rule) => `${rule.verbs} ${rule.resources} ${rule.resourceNames}`);
  };
  const everyones = await rulesOf("default");
  expect((await rulesOf("faas-admit")).filter((rule) => !everyones.includes(rule)).sort()).toEqual([
    "create,get,patch leases faas-admit",
    "get,patch mutatingwebhookconfigurations,validatingwebhookconfigurations faas-admit",
    "get,patch secrets faas-admit-tls",
  ]);
});

test("applying again changes nothing, and an idle proxy writes nothing", async () => {
  const before = await versions();
  await installation.withManifests("apply");
  await installation.withManifests("diff");
  const leasePath = "/apis/coordination.k8s.io/v1/namespaces/faas-admit/leases/faas-admit";
  const renewTime = async () => (await cluster.mustRequest("GET", leasePath)).spec.renewTime;
  const last = await renewTime();
  await until("another round", async () => (await renewTime()) !== last);
  expect(await versions()).toEqual(before);
});

test("a server-side apply, as a GitOps tool makes it, keeps what the proxy filled in", async () => {
  const filled = async () => [
    (await cluster.mustRequest("GET", installation.secretPath)).data,
    await installation.webhooks(),
  ];
  const before = await filled();
  await installation.withManifests("apply", "--server-side", "--force-conflicts", "--field-manager=gitops");
  expect(await filled()).toEqual(before);
});

test.each([
  ["a loosened policy", [{ op: "replace", path: "/webhooks/0/failurePolicy", value: "Ignore" }]],
  ["a wrong CA", [{ op: "replace", path: "/webhooks/0/clientConfig/caBundle", value: "AAAA" }]],
  [
    "an added condition",
    [{ op: "add", path: "/webhooks/0/matchConditions", value: [{ name: "no", expression: "false" }] }],
  ],
  ["no webhooks", [{ op: "remove", path: "/webhooks" }]],
])("drift is repaired: %s", async (_name, patch) => {
  const sound = await installation.webhooks();
  await cluster.mustRequest("PATCH", VALIDATING, patch);
  await expect.poll(() => installation.webhooks(), { timeout: 30_000 }).toEqual(sound);
  await untilGuarded(cluster, "shop");
});

test("a ConfigMap of routes may come and go, and its ConfigMaps never reach requiredlabel", async () => {
  const tryMap = () => tryCreate(cluster, "/api/v1/namespaces/shop/configmaps", { metadata: { name: "settings" } });
  const routes = "--from-literal=routes.yaml=validate: [{function: no-maps, kinds: [ConfigMap]}]";
  await mustKubectl(cluster, ["create", "configmap", "faas-admit-routes", "-n", "faas-admit", routes]);
  await installation.syncVolumes();
  await until("the new route", async () => (await tryMap()).includes("no ConfigMaps here"));
  const calledForMaps = gateway.calls.filter(({ body }) => body.kind.kind === "ConfigMap").map(({ name }) => name);
  expect(new Set(calledForMaps)).toEqual(new Set(["no-maps"]));

  await mustKubectl(cluster, ["delete", "configmap", "faas-admit-routes", "-n", "faas-admit"]);
  await installation.syncVolumes();
  await until(
    "the rule to go",
    async () =>
      !registered(await installation.webhooks())
        .join()
        .includes("configmaps"),
  );
  expect(await tryMap()).toBe("allowed");
});

test("new variables change the registration once, and DELETE and CONNECT really fire", async () => {
  const generation = async () => (await cluster.mustRequest("GET", VALIDATING)).metadata.generation;
  const before = await generation();
  await installation.setEnv("FUNCTION_NAME_DELETE=no-deletes", "FUNCTION_NAME_POD_CONNECT=no-shells");

  const remove = () => cluster.kubectl(["delete", "pod", "with-labels", "-n", "shop", "--dry-run=server"]);
  await until("a DELETE to be evaluated", async () => (await remove()).stderr.includes("nothing is deleted here"));
  const { body } = await cluster.request("POST", "/api/v1/namespaces/shop/pods/with-labels/exec?command=sh&stdout=1");
  expect(body.message).toContain("no shells here");
  // Old and new replicas ran side by side, and did not fight.
  expect(await generation()).toBe(before + 1);
});

test("with everything of ours down, Pods of the exempt namespaces are still admitted", async () => {
  await installation.stopReplicas();
  gateway.close();
  expect(await tryPod(cluster, "shop")).toContain("failed calling webhook");
  await Promise.all(["openfaas", "openfaas-fn"].map((name) => cluster.createNamespace(name)));
  const { spec } = (await cluster.mustRequest("GET", "/apis/apps/v1/namespaces/faas-admit/deployments/faas-admit")).spec
    .template;
  for (const namespace of EXEMPT) {
    await cluster.mustRequest("PATCH", `/api/v1/namespaces/${namespace}`, { metadata: { labels: GUARDED } });
    const pod = namespace === "faas-admit" ? { metadata: { name: "proxy" }, spec } : podNamed("recovering");
    expect(await tryCreate(cluster, `/api/v1/namespaces/${namespace}/pods`, pod), namespace).toBe("allowed");
  }
});

test("deleting the webhook configurations switches it off, and a running proxy cannot undo that", async () => {
  await mustKubectl(cluster, ["delete", "validatingwebhookconfiguration,mutatingwebhookconfiguration", "faas-admit"]);
  const replica = await installation.startReplica();
  const mismatch = () => replica.logs().find(({ step }) => step === "validate");
  // The killed holder's Lease has to run out first.
  expect((await until("the proxy to notice", mismatch, 60_000)).error).toContain("apply the manifests again");
  expect(await tryPod(cluster, "shop")).toBe("allowed");
  const metrics = await (await replica.get("/metrics")).text();
  expect(metrics).toContain('faas_admit_reconcile_failing{step="validate"} 1');
  expect(metrics).toContain('faas_admit_housekeeping_failing{chore="validate"} 1');

  await installation.withManifests("apply");
  await until("it to be back", async () => (await tryPod(cluster, "shop")) !== "allowed");
});

test("deleting the manifests takes everything away", async () => {
  await installation.withManifests("delete");
  expect(await installation.withManifests("get", "--ignore-not-found")).toBe("");
  expect(await tryPod(cluster, "shop")).toBe("allowed");
});
