import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, beforeAll, expect, test } from "vitest";
import { stringify } from "yaml";
import { type RunningFunction, startFunction } from "../support/functions.ts";
import { until } from "../support/processes.ts";
import { startProxy, type TestProxy } from "../support/proxy.ts";
import { type Cluster, startCluster } from "./support/cluster.ts";
import { registerWebhook } from "./support/webhooks.ts";

const MUTATORS = {
  sidecar: `mutatePods(({ spec, labels }) => {
    labels["example.com/team"] ??= "shop";
    if (!spec.containers.some(({ name }) => name === "mesh")) spec.containers.unshift({ name: "mesh", image: "mesh:1" });
  })`,
  // It runs second, so the sidecar gets the variable too.
  placement: `mutatePods(({ spec, containers }) => {
    for (const container of containers) {
      if (!container.env?.some(({ name }) => name === "ZONE")) (container.env ??= []).push({ name: "ZONE", value: "a" });
    }
    if (!spec.tolerations?.some(({ key }) => key === "spot")) (spec.tolerations ??= []).push({ key: "spot", operator: "Exists" });
  })`,
};

const VALIDATORS = {
  team: `validatePods(({ labels, warn }) => {
    warn("the team is " + labels["example.com/team"]);
    if (labels["example.com/team"] !== "shop") return "the team must be shop";
  })`,
  pinned: `validatePods(({ containers }) =>
    containers.filter(({ image }) => !image.includes(":")).map(({ name }) => name + " has no tag"))`,
};

let cluster: Cluster;
let proxy: TestProxy;
const functions: RunningFunction[] = [];

async function routesTo(policies: Record<string, string>) {
  const routes = [];
  for (const [name, policy] of Object.entries(policies)) {
    const code = `import { mutatePods, validatePods } from "faas-admit"; export default ${policy};`;
    functions.push(await startFunction({ code }));
    routes.push({ function: name, kinds: ["workloads"], url: functions.at(-1)?.url });
  }
  return routes;
}

beforeAll(async () => {
  cluster = await startCluster({ controllers: true });
  proxy = await startProxy({}, stringify({ mutate: await routesTo(MUTATORS), validate: await routesTo(VALIDATORS) }));
  const rules = [
    { resources: ["pods"] },
    { apiGroups: ["apps", "batch"], resources: ["deployments", "replicasets", "jobs"] },
  ];
  await registerWebhook(cluster, { type: "mutating", url: `${proxy.url}/mutate`, ca: proxy.ca, rules });
  await registerWebhook(cluster, { type: "validating", url: `${proxy.url}/validate`, ca: proxy.ca, rules });
});

afterAll(() => Promise.all([cluster?.stop(), proxy?.stop(), ...functions.map((running) => running.stop())]));

const containers = [{ name: "app", image: "app:1" }];
const OWN_TOLERATION = { key: "own", operator: "Exists" };
const pod = (name: string, spec: object, labels = {}) => ({
  apiVersion: "v1",
  kind: "Pod",
  metadata: { name, labels },
  spec,
});
const stored = async (...what: string[]) => JSON.parse((await cluster.kubectl(["get", ...what, "-o", "json"])).stdout);

async function expectSecondApplyChangesNothing(
  manifest: { kind: string; metadata: { name: string } },
  ...flags: string[]
) {
  const before = await stored(manifest.kind, manifest.metadata.name);
  expect(await cluster.kubectl(["diff", ...flags, "-f", "-"], manifest)).toMatchObject({ code: 0, stdout: "" });
  expect((await cluster.kubectl(["apply", ...flags, "-f", "-"], manifest)).code).toBe(0);
  const after = await stored(manifest.kind, manifest.metadata.name);
  expect([after.spec, after.metadata.labels]).toEqual([before.spec, before.metadata.labels]);
  expect(after.metadata.generation).toBe(before.metadata.generation);
}

test("two mutators and two validators act on one apply", async () => {
  const manifest = pod("plain", { containers });
  const applied = await cluster.kubectl(["apply", "-f", "-"], manifest);
  expect(applied).toMatchObject({ code: 0, stderr: "Warning: team: the team is shop\n" });
  const env = [{ name: "ZONE", value: "a" }];
  expect(await stored("pod", "plain")).toMatchObject({
    metadata: { labels: { "example.com/team": "shop" } },
    spec: {
      containers: [
        { name: "mesh", env },
        { name: "app", env },
      ],
      tolerations: expect.arrayContaining([{ key: "spot", operator: "Exists" }]),
    },
  });
  await expectSecondApplyChangesNothing(manifest);
});

test("one denial gives both validators' reasons", async () => {
  const manifest = pod("bad", { containers: [{ name: "app", image: "app" }] }, { "example.com/team": "other" });
  const { code, stderr } = await cluster.kubectl(["apply", "-f", "-"], manifest);
  expect(code).toBe(1);
  expect(stderr).toContain("denied the request: team: the team must be shop\npinned: app has no tag");
});

test("a Pod that lists tolerations of its own can be applied again", async () => {
  const manifest = pod("tolerant", { containers, tolerations: [OWN_TOLERATION] });
  expect((await cluster.kubectl(["apply", "-f", "-"], manifest)).code).toBe(0);
  expect((await stored("pod", "tolerant")).spec.tolerations.map(({ key }: { key: string }) => key)).toEqual([
    "own",
    "node.kubernetes.io/not-ready",
    "node.kubernetes.io/unreachable",
    "spot",
  ]);
  await expectSecondApplyChangesNothing(manifest);
});

test("so can a Job, whose template is immutable", async () => {
  const template = { spec: { containers, restartPolicy: "Never", tolerations: [OWN_TOLERATION] } };
  const manifest = { apiVersion: "batch/v1", kind: "Job", metadata: { name: "once" }, spec: { template } };
  expect((await cluster.kubectl(["apply", "-f", "-"], manifest)).code).toBe(0);
  await until("the Job's status", async () => (await stored("job", "once")).status.active === 1);
  await expectSecondApplyChangesNothing(manifest);
});

test("a mutated Deployment settles on one ReplicaSet", async () => {
  const labels = { app: "web" };
  const template = { metadata: { labels }, spec: { containers, tolerations: [OWN_TOLERATION] } };
  const spec = { replicas: 2, selector: { matchLabels: labels }, template };
  const manifest = { apiVersion: "apps/v1", kind: "Deployment", metadata: { name: "web" }, spec };
  expect((await cluster.kubectl(["apply", "-f", "-"], manifest)).code).toBe(0);
  await until("its Pods", async () => (await stored("deployment", "web")).status.updatedReplicas === 2);
  await expectSecondApplyChangesNothing(manifest);

  // A fight with the controller has no end to wait for, only time in which to show.
  await sleep(2000);
  expect((await stored("replicasets")).items).toHaveLength(1);
  const pods = (await stored("pods", "-l", "app=web")).items;
  expect(pods).toMatchObject(Array(2).fill({ spec: { containers: [{ name: "mesh" }, { name: "app" }] } }));
});
