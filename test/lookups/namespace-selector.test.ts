import { writeFileSync } from "node:fs";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { pod } from "../cli/command.ts";
import { startMockApiServer } from "../support/mock-api-server.ts";
import { deny, startMockGateway } from "../support/mock-gateway.ts";
import { until } from "../support/processes.ts";
import { spawnProxy, startProxy } from "../support/proxy.ts";
import { requestFor, reviewOf } from "../support/reviews.ts";

const gateway = await startMockGateway({ no: deny("no") });
afterAll(() => gateway.close());

const PLAIN = "validate: [{ function: no, kinds: [Service] }]\n";
const SELECTING = "validate: [{ function: no, namespaceSelector: { matchLabels: { stage: live } } }]\n";
const namespace = (name: string, stage: string) => ({
  apiVersion: "v1",
  kind: "Namespace",
  metadata: { name, labels: { stage } },
});
const podIn = (name: string) => requestFor(pod("a", { namespace: name }), { namespace: name });

async function rig(routes: string, mode = "working") {
  const api = await startMockApiServer([namespace("shop", "live"), namespace("lab", "test")]);
  api.mode = mode;
  const proxy = await startProxy({ GATEWAY_URL: gateway.url, LOOKUP_KUBECONFIG: api.kubeconfig }, routes);
  onTestFinished(async () => void (await Promise.all([proxy.stop(), api.close()])));
  return { api, proxy, isRouted: async (request: object) => !(await proxy.validate(request)).allowed };
}

test("selects as Kubernetes does", async () => {
  const { api, isRouted } = await rig(SELECTING);
  await until("the watch", () => api.openWatches().length === 1);
  expect([await isRouted(podIn("shop")), await isRouted(podIn("lab"))]).toEqual([true, false]);
  api.objects.push(namespace("new", "live"));
  expect(await isRouted(podIn("new"))).toBe(true);
  expect(api.requests).toContain("GET namespaces/new");

  const [live, lab] = [namespace("shop", "live"), namespace("shop", "test")];
  expect(await isRouted(requestFor(live))).toBe(true);
  expect(await isRouted(requestFor(lab, { operation: "UPDATE", oldObject: live }))).toBe(false);
  expect(await isRouted(requestFor(live, { operation: "DELETE", object: null, oldObject: live }))).toBe(true);
  const node = { apiVersion: "v1", kind: "Node", metadata: { name: "a" } };
  expect(await isRouted(requestFor(node, { namespace: undefined }))).toBe(true);
});

test("labels that cannot be learned are a failure of that route only", async () => {
  const open =
    "validate: [{ function: no, failurePolicy: Ignore, namespaceSelector: {} }, { function: no, namespaces: [b] }]\n";
  const { api, proxy } = await rig(open);
  api.mode = "frozen";
  const respond = async (name: string) =>
    (await proxy.post("/validate?timeout=2s", reviewOf(podIn(name)))).body.response;
  const warnings = [expect.stringMatching(/^skipped: .*needs the labels of the Namespace.*did not answer in time/)];
  expect(await respond("a")).toMatchObject({ allowed: true, warnings });
  expect(await respond("b")).toMatchObject({ allowed: false, warnings });

  const closed = await rig(SELECTING);
  expect(await closed.proxy.post("/validate", reviewOf(podIn("absent")))).toMatchObject({ status: 500 });
  expect(await closed.proxy.metrics()).toContain('cause="namespace-unknown"} 1');
});

test("watches only while a route has a selector, and takes such a route only with the rights", async () => {
  const { api, proxy, isRouted } = await rig(PLAIN, "forbidding");
  expect(await isRouted(podIn("shop"))).toBe(false);
  expect(api.requests).toEqual([]);

  writeFileSync(proxy.routesFile, SELECTING);
  const { error } = await until("the refusal", () =>
    proxy.logs().find(({ msg }) => msg === "kept the last good routes"),
  );
  expect(error).toMatch(/routes.yaml:1: namespaceSelector .* lacks the rule .*"namespaces".*"get","list","watch"/);
  expect(await isRouted(podIn("shop"))).toBe(false);
  api.mode = "working";
  await until("the route", () => isRouted(podIn("shop")));
  await until("the watch", () => api.openWatches().length === 1);

  writeFileSync(proxy.routesFile, PLAIN);
  await until("the end of the watch", () => api.openWatches().length === 0);
});

test("a proxy with no cluster does not start with a selector", async () => {
  const proxy = await spawnProxy({}, SELECTING);
  expect(await proxy.exited).toBe(2);
  expect(proxy.stderr()).toContain(
    "namespaceSelector needs to read Namespaces, but the proxy has no access to a cluster",
  );
});
