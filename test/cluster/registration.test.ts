// How the registration follows from the routes, and which replica writes it.
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { pipeline } from "node:stream";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { answering, deny, type MockGateway, patching, startMockGateway } from "../support/mock-gateway.ts";
import { ROOT } from "../support/paths.ts";
import { freePort, until } from "../support/processes.ts";
import { denyBad, podNamed, registered, tryCreate, tryPod, untilGuarded } from "./support/admissions.ts";
import { type Cluster, startCluster } from "./support/cluster.ts";
import { GUARDED, type Installation, install, mustKubectl } from "./support/installation.ts";

const LEASE = "/apis/coordination.k8s.io/v1/namespaces/guard/leases/faas-admit";

let cluster: Cluster;
let gateway: MockGateway;
let installation: Installation;

beforeAll(async () => {
  cluster = await startCluster();
  gateway = await startMockGateway({
    names: denyBad,
    never: deny("never"),
    broken: answering(500, "out of order"),
    label: patching({ op: "add", path: "/metadata/labels", value: { seen: "yes" } }),
  });
  await cluster.createNamespace("shop", GUARDED);
  const flags = ["--namespace", "guard", "--env", "FUNCTION_NAME_POD_CREATE=names"];
  installation = await install(cluster, { gatewayUrl: gateway.url, flags, replicas: 2 });
  await untilGuarded(cluster, "shop");
});

afterAll(async () => {
  gateway?.close();
  await Promise.all([installation?.stop(), cluster?.stop()]);
});

const requests = async (phase?: "mutate") => registered(await installation.webhooks(phase));
const expectRegistered = (phase?: "mutate") => expect.poll(() => requests(phase), { timeout: 30_000 });
const tryMap = () => tryCreate(cluster, "/api/v1/namespaces/shop/configmaps", { metadata: { name: "settings" } });
const allLogs = () => installation.replicas().flatMap((replica) => replica.logs());
const holders = () =>
  installation.replicas().filter(({ logs }) => logs().some(({ msg }) => msg.includes("now writes the registration")));

async function setRoutes(routes: object): Promise<void> {
  const metadata = { name: "faas-admit-routes", namespace: "guard" };
  const data = { "routes.yaml": JSON.stringify(routes) };
  await mustKubectl(cluster, ["apply", "-f", "-"], { apiVersion: "v1", kind: "ConfigMap", metadata, data });
  await installation.syncVolumes();
}

test("what only fail-open routes need is registered as Ignore, and no request comes twice", async () => {
  await setRoutes({
    validate: [
      { function: "broken", kinds: ["Pod"], operations: ["CREATE", "DELETE"], failurePolicy: "Ignore" },
      { function: "never", kinds: ["ConfigMap"], operations: ["CREATE"], mode: "warn" },
    ],
    mutate: [{ function: "label", kinds: ["Pod"], operations: ["CREATE"] }],
  });
  await expectRegistered().toEqual(["Fail /pods CREATE", "Ignore /configmaps CREATE", "Ignore /pods DELETE"]);
  await expectRegistered("mutate").toEqual(["Fail /pods CREATE"]);

  const create = () => cluster.request("POST", "/api/v1/namespaces/shop/pods?dryRun=All", podNamed("web"));
  await until("both phases", async () => (await create()).body.metadata.labels?.seen);
  await until("every replica", () => allLogs().filter(({ msg }) => msg === "reloaded the routes").length === 2);
  expect((await gateway.calledBy(create)).sort()).toEqual(["broken", "label", "names"]);
});

test("with the proxy down, only the fail-closed requests are refused", async () => {
  await installation.stopReplicas("SIGINT");
  expect(await tryMap()).toBe("allowed");
  expect(await tryPod(cluster, "shop")).toContain("failed calling webhook");
  await Promise.all([installation.startReplica(), installation.startReplica()]);
});

test("a kind that does not exist is reported, and picked up when it appears", async () => {
  await setRoutes({ validate: [{ function: "never", kinds: ["TodoList"], operations: ["CREATE"] }] });
  await until("a report", () => allLogs().some(({ level, kind }) => level === "warn" && kind === "TodoList"));
  await expectRegistered().toEqual(["Fail /pods CREATE"]);

  await mustKubectl(cluster, ["apply", "-f", join(ROOT, "deployment/samples/todo-list-crd.yaml")]);
  await expectRegistered().toEqual(["Fail /pods CREATE", "Fail todo.example.com/todolists CREATE"]);
  const list = { apiVersion: "todo.example.com/v1", kind: "TodoList", metadata: { name: "a" }, spec: { task: "b" } };
  const tryList = () => tryCreate(cluster, "/apis/todo.example.com/v1/namespaces/shop/todolists", list);
  await until("a verdict", async () => (await tryList()).includes("never: never"));
});

test("a new Namespace is judged though it has no label", async () => {
  await setRoutes({ validate: [{ function: "names", kinds: ["Namespace"], operations: ["CREATE"] }] });
  const tryNamespace = (name: string) => tryCreate(cluster, "/api/v1/namespaces", { metadata: { name } });
  await until("a verdict", async () => (await tryNamespace("bad")).includes("a bad name"));
  expect(await tryNamespace("good")).toBe("allowed");
});

test('"*" leaves Nodes and Leases out, unless a route names them', async () => {
  const everything = { function: "names", kinds: ["*"], operations: ["CREATE"] };
  const vital = async () => (await requests()).filter((request) => /\/(nodes|leases) /.test(request));
  await setRoutes({ validate: [everything] });
  await expectRegistered().toContain("Fail rbac.authorization.k8s.io/clusterroles CREATE");
  expect(await vital()).toEqual([]);

  await setRoutes({ validate: [everything, { ...everything, kinds: ["Node"] }] });
  await expect.poll(vital, { timeout: 30_000 }).toEqual(["Fail /nodes CREATE"]);
});

test("bad routes leave the last good ones registered", async () => {
  const before = await requests();
  await setRoutes({ validate: [{ function: "names", kinds: ["pods"] }] });
  await until("a refusal", () => allLogs().filter(({ msg }) => msg === "kept the last good routes").length === 2);
  expect(await requests()).toEqual(before);
  await mustKubectl(cluster, ["delete", "configmap", "faas-admit-routes", "-n", "guard"]);
  await installation.syncVolumes();
  await expectRegistered().toEqual(["Fail /pods CREATE"]);
});

test("one replica holds the Lease; one with other routes waits, and takes over when the holder dies", async () => {
  const [holder, ...others] = holders();
  expect(others).toEqual([]);
  await installation
    .replicas()
    .find((replica) => replica !== holder)
    .stop();
  const waiting = await installation.startReplica({ FUNCTION_NAME_CONFIGMAP_CREATE: "never" });
  const spec = async () => (await cluster.mustRequest("GET", LEASE)).spec;
  const before = await spec();
  await until("another round", async () => (await spec()).renewTime !== before.renewTime);
  expect(await requests()).toEqual(["Fail /pods CREATE"]);

  await holder.stop();
  await until("the other's routes", async () => (await tryMap()).includes("never: never"), 60_000);
  expect(holders()).toEqual([waiting]);
  expect((await spec()).holderIdentity).not.toBe(before.holderIdentity);

  await waiting.stop("SIGINT");
  expect(await spec()).not.toHaveProperty("holderIdentity");
});

test("a proxy that loses the API server goes on answering, and catches up afterwards", async () => {
  let isCut = false;
  const relay = createServer((caller) => {
    const server = connect(Number(new URL(cluster.url).port), "127.0.0.1");
    pipeline(caller, server, caller, () => {});
    caller.on("data", () => isCut && caller.destroy());
  });
  onTestFinished(() => void relay.close());
  const port = await freePort();
  await once(relay.listen(port, "127.0.0.1"), "listening");
  const KUBECONFIG = cluster.kubeconfigFor(installation.token);
  writeFileSync(KUBECONFIG, readFileSync(KUBECONFIG, "utf8").replace(cluster.url, `https://127.0.0.1:${port}`));
  const replica = await installation.startReplica({ KUBECONFIG });
  await expectRegistered().toEqual(["Fail /pods CREATE"]);

  isCut = true;
  await until("a complaint", () => replica.logs().some(({ error }) => error?.includes("cannot reach the API server")));
  await setRoutes({ validate: [{ function: "never", kinds: ["ConfigMap"], operations: ["CREATE"] }] });
  expect(await tryPod(cluster, "shop", "bad")).toContain("a bad name");
  expect((await replica.get("/readyz")).status).toBe(200);

  isCut = false;
  await expectRegistered().toEqual(["Fail /configmaps CREATE", "Fail /pods CREATE"]);
});
