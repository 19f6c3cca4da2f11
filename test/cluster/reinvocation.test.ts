// Another webhook runs after ours and adds a container, as a service mesh does.
import { once } from "node:events";
import { createServer, type Server } from "node:https";
import { json } from "node:stream/consumers";
import { afterAll, beforeAll, expect, test } from "vitest";
import { createAuthority, issueServerCertificate } from "../../proxy/controller/x509.ts";
import { type RunningFunction, startFunction } from "../support/functions.ts";
import { type MockGateway, patching, startMockGateway } from "../support/mock-gateway.ts";
import { freePort, until } from "../support/processes.ts";
import { podNamed, tryPod } from "./support/admissions.ts";
import { type Cluster, startCluster } from "./support/cluster.ts";
import { GUARDED, type Installation, install } from "./support/installation.ts";
import { registerWebhook } from "./support/webhooks.ts";

let cluster: Cluster;
let functions: RunningFunction[] = [];
let gateway: MockGateway;
let installation: Installation;
let mesh: Server;

async function startMesh(): Promise<void> {
  const authority = await createAuthority("mesh");
  const inject = patching({ op: "add", path: "/spec/containers/-", value: { name: "sidecar", image: "envoy:1" } });
  mesh = createServer(await issueServerCertificate(authority, ["127.0.0.1"]), async (request, response) => {
    const { request: review, ...envelope } = await json(request);
    response.setHeader("content-type", "application/json");
    response.end(JSON.stringify({ ...envelope, response: { uid: review.uid, ...inject() } }));
  });
  const port = await freePort();
  await once(mesh.listen(port, "127.0.0.1"), "listening");
  // The API server calls configurations in the order of their names, so "mesh" comes after "faas-admit".
  const rules = [{ resources: ["pods"], operations: ["CREATE"] }];
  const url = `https://127.0.0.1:${port}`;
  await registerWebhook(cluster, { type: "mutating", name: "mesh", url, ca: authority.cert, rules });
}

beforeAll(async () => {
  cluster = await startCluster();
  functions = await Promise.all([startFunction("default-memory"), startFunction("memory-limits")]);
  const [mutator, validator] = functions.map((running) => async (call) => (await running.call(call.body)).body);
  gateway = await startMockGateway({ "default-memory": mutator, "memory-limits": validator });
  await cluster.createNamespace("shop", GUARDED);
  await startMesh();
  const flags = ["--mutating-function", "default-memory", "--function", "memory-limits"];
  installation = await install(cluster, { gatewayUrl: gateway.url, flags });
  const called = () => gateway.calledBy(() => tryPod(cluster, "shop"));
  await until("both webhooks", async () => new Set(await called()).size === 2);
});

afterAll(async () => {
  gateway?.close();
  mesh?.close().closeAllConnections();
  await Promise.all([installation?.stop(), cluster?.stop(), ...functions.map((running) => running.stop())]);
});

test("a container that a later webhook adds gets the default limit, and the Pod is admitted", async () => {
  const { spec } = await cluster.mustRequest("POST", "/api/v1/namespaces/shop/pods", podNamed("web"));
  const limits = spec.containers.map(({ name, resources }) => `${name} ${resources.limits.memory}`);
  expect(limits).toEqual(["main 256Mi", "sidecar 256Mi"]);
});

test("with REINVOCATION_POLICY=Never the mutator runs once, so the added container is denied", async () => {
  await installation.setEnv("REINVOCATION_POLICY=Never");
  await until("the denial", async () => /memory-limits.*sidecar/s.test(await tryPod(cluster, "shop")));
  expect(await gateway.calledBy(() => tryPod(cluster, "shop"))).toEqual(["default-memory", "memory-limits"]);
});
