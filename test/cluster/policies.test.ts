// All the ready-made pod policies at once, with the real controllers running.
import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, beforeAll, expect, test } from "vitest";
import { until } from "../support/processes.ts";
import { pod, workload } from "../template/workloads.ts";
import { ENABLED, enforce, MUTATORS } from "./fixtures/policies.ts";
import { type Cluster, startCluster } from "./support/cluster.ts";

const PODS = "/api/v1/namespaces/on/pods";
const DEPLOYMENTS = "/apis/apps/v1/namespaces/on/deployments";
const CREATED_BY = "faas-admit/created-by";
const AS_BOB = { "impersonate-user": "bob", "impersonate-group": "system:masters" };
const containers = [{ name: "web", image: "r.example/web:1" }];

let cluster: Cluster;
let dev: Awaited<ReturnType<typeof enforce>>;

const oldPods = async () => (await cluster.mustRequest("GET", `${PODS}?labelSelector=app%3Dold`)).items;

beforeAll(async () => {
  cluster = await startCluster({ controllers: true });
  await cluster.createNamespace("on", ENABLED);
  const old = pod({ hostPID: true }, { name: "offensive", finalizers: ["example.com/hold"] });
  await cluster.mustRequest("POST", PODS, old);
  const labels = { app: "old" };
  const selector = { matchLabels: labels };
  const deployment = workload(
    "Deployment",
    pod({ hostPID: true }, { labels }),
    { name: "old" },
    { selector, replicas: 2 },
  );
  await cluster.mustRequest("POST", DEPLOYMENTS, deployment);
  await until("the old Deployment's Pods", async () => (await oldPods()).length === 2);
  dev = await enforce(cluster, {
    mutate: MUTATORS,
    validate: [
      { function: "memory-limits", params: { maxMemory: "2Gi" } },
      { function: "allowed-images", params: { registries: ["r.example"] } },
      { function: "pod-security" },
      { function: "forbidden-names" },
    ],
  });
});

afterAll(() => Promise.all([cluster?.stop(), dev?.stop()]));

const create = (name: string, spec = {}) => cluster.mustRequest("POST", PODS, pod({ containers, ...spec }, { name }));
const add = (path: string, value: unknown) => [{ op: "add", path, value }];
const statusErrorFor = async (path: string, patch: object) =>
  (await cluster.request("PATCH", path, patch)).body.message;

test("nobody gets past a rule by an UPDATE, a debug container or a resize", async () => {
  await create("web");
  expect(await statusErrorFor(`${PODS}/web`, add("/spec/containers/0/image", "r.example.test/web:1"))).toContain(
    "use an image from r.example",
  );

  const debug = (...flags: string[]) => cluster.kubectl(["debug", "web", "-n", "on", "-c", "debugger", ...flags]);
  expect((await debug("--image=busybox:1.37", "--profile=baseline")).stderr).toContain(
    'spec.ephemeralContainers[0].image (container "debugger"): found "busybox:1.37"',
  );
  expect((await debug("--image=r.example/tools:1", "--profile=sysadmin")).stderr).toContain("privileged");
  expect((await debug("--image=r.example/tools:1", "--profile=baseline")).code).toBe(0);

  const resize = (memory: string) => add("/spec/containers/0/resources/limits/memory", memory);
  expect(await statusErrorFor(`${PODS}/web/resize`, resize("3Gi"))).toContain(
    'found "3Gi", set a limit of at most 2Gi',
  );
  // The API server keeps this spelling, and takes it for 1e12.
  expect(await statusErrorFor(`${PODS}/web/resize`, resize("1e-4294967284"))).toContain("set a limit of at most 2Gi");
  const resized = await cluster.mustRequest("PATCH", `${PODS}/web/resize`, resize("1Gi"));
  expect(resized.spec.containers[0].resources.limits.memory).toBe("1Gi");
});

test("a Pod older than the rules can be labelled and deleted, and gets no new image", async () => {
  const path = `${PODS}/offensive`;
  const before = await cluster.mustRequest("GET", path);
  const after = await cluster.mustRequest("PATCH", path, { metadata: { labels: { team: "shop" } } });
  expect([after.spec, after.metadata.annotations]).toEqual([before.spec, undefined]);
  expect(await statusErrorFor(path, add("/spec/containers/0/image", "r.example/web:2"))).toContain("spec.hostPID");
  await cluster.mustRequest("DELETE", path);
  await cluster.mustRequest("PATCH", path, { metadata: { finalizers: null } });
  expect((await cluster.request("GET", path)).status).toBe(404);
});

test("a Deployment older than the rules can be scaled down and deleted, and gets no new template", async () => {
  const path = `${DEPLOYMENTS}/old`;
  const before = await cluster.mustRequest("GET", path);
  await cluster.mustRequest("PATCH", `${path}/scale`, { spec: { replicas: 1 } });
  await until("one Pod to go", async () => (await oldPods()).length === 1);
  const after = await cluster.mustRequest("PATCH", path, { metadata: { labels: { team: "shop" } } });
  expect(after.spec.template).toEqual(before.spec.template);
  expect(await statusErrorFor(path, add("/spec/template/spec/containers/0/image", "r.example/web:2"))).toContain(
    "spec.template.spec.hostPID",
  );
  await cluster.mustRequest("DELETE", `${path}?propagationPolicy=Foreground`);
  await until("the Deployment to go", async () => (await cluster.request("GET", path)).status === 404);
});

test("a 1 MiB ConfigMap is updated, and keeps its creator", async () => {
  const path = "/api/v1/namespaces/on/configmaps";
  const filledWith = (letter: string) => ({ metadata: { name: "large" }, data: { a: letter.repeat(1024 * 1024) } });
  await cluster.mustRequest("POST", path, filledWith("a"));
  // The API server sends each of these as six bytes.
  const { status, body } = await cluster.request("PUT", `${path}/large`, filledWith("<"), AS_BOB);
  expect([status, body.metadata.annotations]).toEqual([200, { [CREATED_BY]: "admin" }]);
  expect(body.data.a === filledWith("<").data.a).toBe(true);
});

test("the creator survives an UPDATE, a write to status, a resize and a Binding", async () => {
  await create("mine");
  for (const subresource of ["", "/status", "/resize", "/ephemeralcontainers"]) {
    for (const forged of ["bob", null]) {
      const patch = { metadata: { annotations: { [CREATED_BY]: forged } } };
      const { body } = await cluster.request("PATCH", `${PODS}/mine${subresource}`, patch, AS_BOB);
      expect(body.metadata.annotations[CREATED_BY], subresource).toBe("admin");
    }
  }
  for (const path of [`${PODS}/bound-0/binding`, "/api/v1/namespaces/on/bindings"]) {
    const name = path.endsWith("/binding") ? "bound-0" : "bound-1";
    await create(name);
    const binding = { metadata: { name, annotations: { [CREATED_BY]: "bob", a: "b" } }, target: { name: "node" } };
    expect((await cluster.request("POST", path, binding, AS_BOB)).status).toBe(201);
    const { metadata } = await cluster.mustRequest("GET", `${PODS}/${name}`);
    expect(metadata.annotations).toMatchObject({ [CREATED_BY]: "admin", a: "b" });
  }
});

test("kubectl diff shows the mutators' changes and a denial, and stores nothing", async () => {
  const diff = (name: string) => cluster.kubectl(["diff", "-n", "on", "-f", "-"], pod({ containers }, { name }));
  expect(await diff("planned")).toMatchObject({ code: 1, stdout: expect.stringMatching(/^\+ +memory: 256Mi$/m) });
  expect(await diff("offensive-2")).toMatchObject({ code: 2, stderr: expect.stringContaining("choose one without") });
  expect((await cluster.request("GET", `${PODS}/planned`)).status).toBe(404);
});

test("the controllers settle, through a rollout and its undoing, with no loop of writes", async () => {
  await cluster.createNamespace("busy", ENABLED);
  async function kubectl(...args: string[]): Promise<string> {
    const { code, stdout, stderr } = await cluster.kubectl(["-n", "busy", ...args]);
    expect(code, stderr).toBe(0);
    return stdout;
  }
  const stored = async (resources: string) => JSON.parse(await kubectl("get", resources, "-o", "json")).items;
  const rolledOut = (revision: string) =>
    until(`revision ${revision}`, async () => {
      const [{ metadata, status }] = await stored("deployments");
      return metadata.annotations["deployment.kubernetes.io/revision"] === revision && status.updatedReplicas > 0;
    });

  await kubectl("create", "deployment", "web", "--image=r.example/web:1", "--as=bob", "--as-group=system:masters");
  await kubectl("create", "cronjob", "report", "--image=r.example/web:1", "--schedule=0 0 29 2 *");
  await kubectl("create", "job", "now", "--from=cronjob/report");
  await rolledOut("1");
  await kubectl("set", "resources", "deployment/web", "--requests=memory=1Gi");
  await rolledOut("2");
  await kubectl("rollout", "undo", "deployment/web");
  await rolledOut("3");

  // A write that we undo changes no object, so this counts the calls themselves.
  const calls = async () =>
    (await (await fetch(`${dev.metricsUrl}/metrics`)).text()).match(/^faas_admit_\w+_total.*/gm);
  async function isQuiet(): Promise<boolean> {
    const before = await calls();
    expect(before).not.toBeNull();
    await sleep(3000);
    return String(before) === String(await calls());
  }
  await until("the writes to stop", isQuiet, 60_000);

  expect(await stored("replicasets")).toHaveLength(2);
  expect(await stored("deployments")).toMatchObject([{ metadata: { annotations: { [CREATED_BY]: "bob" } } }]);
  const pods = await stored("pods");
  expect(pods.map(({ metadata }) => metadata.ownerReferences[0].kind)).toEqual(
    expect.arrayContaining(["Job", "ReplicaSet"]),
  );
  for (const { spec } of pods) expect(spec.containers[0].env).toContainEqual({ name: "KUBE", value: "true" });
});
