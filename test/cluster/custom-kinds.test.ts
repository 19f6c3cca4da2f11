// todo-list and cronjob-versions with their samples, behind an installed proxy.
import { X509Certificate } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { connect } from "node:tls";
import { afterAll, beforeAll, expect, test } from "vitest";
import { parse } from "yaml";
import { makeProject, startDev, type TestDev } from "../support/dev.ts";
import { ROOT } from "../support/paths.ts";
import { until } from "../support/processes.ts";
import { tryCreate } from "./support/admissions.ts";
import { type Cluster, startCluster } from "./support/cluster.ts";
import { GUARDED, type Installation, install, mustKubectl } from "./support/installation.ts";

const ROUTES = "validate: [{function: cronjob-versions, kinds: [CronJob.batch.example.com]}]";
const MAX_INT64 = 9223372036854775807n;
const LISTS = "/apis/todo.example.com/v1/namespaces/shop/todolists";
const CRD = "/apis/apiextensions.k8s.io/v1/customresourcedefinitions/cronjobs.batch.example.com";

const sample = (name: string) => join(ROOT, `deployment/samples/${name}.yaml`);
const read = (name: string) => parse(readFileSync(sample(name), "utf8"));
const jobs = (version: string, namespace = "shop") =>
  `/apis/batch.example.com/${version}/namespaces/${namespace}/cronjobs`;
const apply = (name: string) => cluster.kubectl(["apply", "-n", "shop", "-f", sample(name)]);

const project = makeProject({ "routes.yaml": ROUTES });
let cluster: Cluster;
let dev: TestDev;
let installation: Installation;

beforeAll(async () => {
  [cluster, dev] = await Promise.all([startCluster(), startDev()]);
  await mustKubectl(cluster, ["apply", "-f", sample("todo-list-crd"), "-f", sample("cronjob-crd")]);
  await cluster.createNamespace("shop", GUARDED);
  const old = { ...read("todo-list-empty"), metadata: { name: "old", finalizers: ["todo.example.com/archive"] } };
  await until("a list to be stored before the rule", () => cluster.mustRequest("POST", LISTS, old));

  const conversion = ["--env", "CONVERSION_FUNCTION_NAME_CRONJOB=cronjob-versions", "--crd", sample("cronjob-crd")];
  const flags = ["--routes", join(project.path, "routes.yaml"), ...conversion];
  installation = await install(cluster, { gatewayUrl: dev.gatewayUrl, flags });
  await installation.setEnv("MUTATING_FUNCTION_NAME_TODOLIST=todo-list", "FUNCTION_NAME_TODOLIST=todo-list");
  await until("lists to be judged", async () =>
    /denied/.test(await tryCreate(cluster, LISTS, read("todo-list-empty"))),
  );
  const long = { ...read("cronjob-v2"), metadata: { name: "a".repeat(53) } };
  await until("CronJobs to be judged", async () => /at most 52/.test(await tryCreate(cluster, jobs("v2"), long)));
  await until("conversion", async () => (await tryCreate(cluster, jobs("v2"), read("cronjob-v2"))) === "allowed");
});

afterAll(async () => {
  await Promise.all([installation?.stop(), dev?.stop(), cluster?.stop()]);
  project.remove();
});

test("an empty TodoList is refused with its field named, and a valid one is stored with its default", async () => {
  expect(await apply("todo-list-empty")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("denied the request: todo-list: spec.task: task cannot be empty\n"),
  });
  expect(await apply("todo-list-valid")).toMatchObject({ code: 0, stderr: "" });
  expect((await cluster.mustRequest("GET", `${LISTS}/shopping`)).spec).toEqual({
    task: "buy milk",
    priority: "normal",
  });

  const spec = { task: "count", future: [MAX_INT64] };
  const stored = await cluster.mustRequest("POST", LISTS, { ...read("todo-list-empty"), spec });
  expect(stored.spec).toEqual({ ...spec, priority: "normal" });
});

test("a TodoList from before the rule takes a status and a label, and finishes its deletion", async () => {
  const path = `${LISTS}/old`;
  await cluster.mustRequest("PATCH", `${path}/status`, { status: { done: true } });
  const labelled = await cluster.request("PATCH", path, { metadata: { labels: { team: "a" } } });
  expect(labelled).toMatchObject({ status: 200, warnings: [expect.stringContaining("no longer valid: spec.task")] });
  expect((await cluster.request("PATCH", path, { spec: { priority: "low" } })).status).toBe(403);
  await cluster.mustRequest("DELETE", path);
  await cluster.mustRequest("PATCH", path, { metadata: { finalizers: null } });
  expect((await cluster.request("GET", path)).status).toBe(404);
});

async function expectWholeInBothVersions(name: string): Promise<void> {
  const schedule = { minute: "30", hour: "*", second: "15" };
  const spec = { ...read("cronjob-v2").spec, schedule, startingDeadlineSeconds: MAX_INT64, future: { a: [1] } };
  const metadata = { name, labels: { team: "a" }, annotations: { note: "b" } };
  const status = { lastScheduleTime: "2026-01-01T00:00:00Z", conditions: [{ type: "Ready", status: "True" }] };
  await cluster.mustRequest("POST", jobs("v2"), { ...read("cronjob-v2"), metadata, spec });
  await cluster.mustRequest("PATCH", `${jobs("v2")}/${name}/status`, { status });

  const v1 = await cluster.mustRequest("GET", `${jobs("v1")}/${name}`);
  expect([v1.spec, v1.status]).toEqual([{ ...spec, schedule: "30 * * * *" }, status]);
  await cluster.mustRequest("PUT", `${jobs("v1")}/${name}`, { ...v1, spec: { ...v1.spec, suspend: true } });
  const v2 = await cluster.mustRequest("GET", `${jobs("v2")}/${name}`);
  expect([v2.spec, v2.status]).toEqual([{ ...spec, suspend: true }, status]);
  expect([v2.metadata.labels, v2.metadata.annotations]).toEqual([metadata.labels, metadata.annotations]);
}

test("a CronJob written as v2 reads back whole as v1 and as v2", () => expectWholeInBothVersions("first"));

test("the samples apply twice, and a shorthand outlives an edit in v2", async () => {
  for (const name of ["cronjob-v1", "cronjob-v2"]) {
    expect(await apply(name)).toMatchObject({ code: 0, stderr: "" });
    expect((await apply(name)).stdout).toContain("unchanged");
  }
  const report = await mustKubectl(cluster, [
    "get",
    "cronjobs.v1.batch.example.com",
    "report",
    "-n",
    "shop",
    "-o",
    "yaml",
  ]);
  expect(parse(report).spec.schedule).toBe("30 3 * * 1-5");
  const edited = await cluster.mustRequest("PATCH", `${jobs("v2")}/heartbeat`, { spec: { suspend: true } });
  expect(edited.spec.schedule).toEqual({ minute: "0" });
  expect((await cluster.mustRequest("GET", `${jobs("v1")}/heartbeat`)).spec.schedule).toBe("@hourly");
});

test("the definition keeps out what cannot be converted, where no route does", async () => {
  const written = (version: string, schedule: unknown) =>
    tryCreate(cluster, jobs(version, "default"), { ...read(`cronjob-${version}`), spec: { schedule } });
  expect(await written("v1", "at dawn")).toContain("spec.schedule");
  expect(await written("v2", { minute: "1 2" })).toContain("spec.schedule.minute");
  expect(await written("v1", "0  3 * * *")).toBe("allowed");
});

test("an object with no room for one more annotation breaks no list", async () => {
  const metadata = { name: "full", annotations: { a: "x".repeat(256 * 1024 - 1) } };
  await cluster.mustRequest("POST", jobs("v1"), { ...read("cronjob-v1"), metadata });
  const { items } = await cluster.mustRequest("GET", jobs("v2"));
  expect(items.find((item) => item.metadata.name === "full").spec.schedule).toEqual({ minute: "0" });
});

function servedCertificate(): Promise<X509Certificate | undefined> {
  return new Promise((resolve, reject) => {
    const socket = connect(
      { host: "127.0.0.1", port: installation.replicas()[0].port, rejectUnauthorized: false },
      () => {
        resolve(socket.getPeerX509Certificate());
        socket.destroy();
      },
    ).on("error", reject);
  });
}

test("a CronJob still reads back whole after the CA is renewed", async () => {
  const bundle = async () => (await cluster.mustRequest("GET", CRD)).spec.conversion.webhook.clientConfig.caBundle;
  const before = await bundle();
  const oldAuthority = new X509Certificate(Buffer.from(before, "base64"));
  // With no key to sign with, the proxy makes a new CA.
  await cluster.mustRequest("PATCH", installation.secretPath, { data: { "ca.key": null } });
  const isRenewed = async () => (await servedCertificate())?.verify(oldAuthority.publicKey) === false;
  await until("a certificate from the new CA", isRenewed, 90_000);
  expect(await bundle()).not.toBe(before);
  // No connection from before may stand in for trust in the new certificate.
  await installation.stopReplicas();
  await installation.startReplica();
  await until("a call on a new connection", async () =>
    (await tryCreate(cluster, jobs("v2"), read("cronjob-v2"))).includes("already exists"),
  );
  await expectWholeInBothVersions("second");
});

test("a list of 5,000 converts", async () => {
  const model = read("cronjob-v1");
  const names = Array.from({ length: 5000 }, (_, index) => `job-${String(index).padStart(4, "0")}`);
  const queue = names.entries();
  async function write(): Promise<void> {
    for (const [index, name] of queue) {
      const spec = { ...model.spec, schedule: `${index % 60} * * * *` };
      await cluster.mustRequest("POST", jobs("v1", "default"), { ...model, metadata: { name }, spec });
    }
  }
  await Promise.all(Array.from({ length: 8 }, write));
  // The API server's cache converts each write in a call of its own. A list that finds it behind converts all again.
  const { resourceVersion } = (await cluster.mustRequest("GET", `${jobs("v1", "default")}?limit=1`)).metadata;
  const fromCache = `${jobs("v2", "default")}/${names[0]}?resourceVersion=${resourceVersion}`;
  await until("the cache of v2", () => cluster.mustRequest("GET", fromCache), 180_000);
  const { items } = await cluster.mustRequest("GET", jobs("v2", "default"));
  expect(items.map(({ apiVersion, metadata, spec }) => [apiVersion, metadata.name, spec])).toEqual(
    names.map((name, index) => [
      "batch.example.com/v2",
      name,
      { ...model.spec, schedule: { minute: String(index % 60) } },
    ]),
  );
});
