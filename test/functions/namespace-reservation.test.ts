// The function against a stand-in API server, for the answers that a real one seldom gives.
import { join } from "node:path";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { faasAdmit, writeFiles } from "../cli/command.ts";
import { type RunningFunction, spawnFunction, startFunction } from "../support/functions.ts";
import { type MockGateway, startMockGateway } from "../support/mock-gateway.ts";
import { makeFolder, ROOT } from "../support/paths.ts";
import { requestFor } from "../support/reviews.ts";

const ANSWERS: Record<string, [number, object | string]> = {
  taken: [200, { metadata: { name: "taken" } }],
  free: [404, { kind: "Status", message: "not found", details: { name: "free" } }],
  "no-group": [404, "404 page not found"],
  "no-resource": [404, { kind: "Status", message: "the server could not find the requested resource", details: {} }],
  forbidden: [403, { kind: "Status", message: "no rights", details: { name: "forbidden" } }],
  broken: [500, "oops"],
};

const home = makeFolder();
const kubeconfig = join(home.path, ".kube/config");
const asked: string[] = [];
let apiServer: MockGateway;
let running: RunningFunction;

beforeAll(async () => {
  const serve = ({ url }, response) => {
    asked.push(url);
    const name = url.split("/").at(-1);
    if (name === "reset") response.destroy();
    const [status, body] = ANSWERS[name] ?? [];
    const type = typeof body === "string" ? "text/plain" : "application/json";
    if (status)
      response.writeHead(status, { "content-type": type }).end(typeof body === "string" ? body : JSON.stringify(body));
  };
  apiServer = await startMockGateway({ "apis/health": serve, apis: serve });
  const config = {
    clusters: [{ name: "a", cluster: { server: apiServer.url, "insecure-skip-tls-verify": true } }],
    users: [{ name: "a", user: { token: "marker" } }],
    contexts: [{ name: "a", context: { cluster: "a", user: "a" } }],
    "current-context": "a",
  };
  writeFiles(home.path, { ".kube/config": JSON.stringify(config), "bad.yaml": "token: marker\n  oops: [" });
  running = await startFunction("namespace-reservation", { RESERVATIONS_KUBECONFIG: kubeconfig });
});

afterAll(async () => {
  await running?.stop();
  apiServer?.close();
  home.remove();
});

const namespace = (name: string) => ({ apiVersion: "v1", kind: "Namespace", metadata: { name } });
const create = (name: string, target = running) => target.call(requestFor(namespace(name)));

test("a reserved name is denied, and a free one allowed", async () => {
  expect(await create("taken")).toMatchObject({ allowed: false, message: 'metadata.name: "taken" is reserved' });
  expect(await create("free")).toMatchObject({ allowed: true });
  expect(asked.at(-1)).toBe("/apis/faas-admit.example.com/v1/namespacereservations/free");
});

test.each([
  ["no-group", "does not serve namespacereservations.faas-admit.example.com"],
  ["no-resource", "does not serve namespacereservations.faas-admit.example.com"],
  ["forbidden", '"resources":["namespacereservations"],"verbs":["get"]}: no rights'],
  ["broken", "500 oops"],
  ["reset", "socket hang up"],
  ["silent", "no answer in 5 s"],
])("the look-up %s is a failure", async (name, cause) => {
  expect(await create(name)).toMatchObject({
    status: 500,
    allowed: undefined,
    message: expect.stringContaining(cause),
  });
});

test("the user's own kubeconfig is not used, by the function or under check", async () => {
  const env = { HOME: home.path, KUBECONFIG: kubeconfig };
  const alone = await startFunction("namespace-reservation", env);
  onTestFinished(async () => void (await alone.stop()));
  const before = asked.length;
  expect(await create("free", alone)).toMatchObject({
    status: 500,
    message: expect.stringContaining("found no cluster"),
  });
  const check = (variables: Record<string, string>) =>
    faasAdmit(["check", "--function", "namespace-reservation", "-"], {
      cwd: ROOT,
      env: variables,
      input: JSON.stringify(namespace("taken")),
    });
  expect((await check(env)).code).toBe(0);
  expect(asked).toHaveLength(before);
  expect(await check({ RESERVATIONS_KUBECONFIG: kubeconfig })).toMatchObject({
    code: 1,
    stdout: expect.stringContaining("is reserved"),
  });
});

test("a kubeconfig that cannot be read stops the start, and is not quoted", async () => {
  const started = await spawnFunction("namespace-reservation", {
    RESERVATIONS_KUBECONFIG: join(home.path, "bad.yaml"),
  });
  expect(await started.exited).toBe(1);
  expect(started.stdout()).toContain("cannot read the kubeconfig");
  expect(started.stdout()).not.toContain("marker");
});
