// Real functions against a stand-in API server.
import { createServer } from "node:http";
import { expect, onTestFinished, test } from "vitest";
import { TIMEOUT_HEADER } from "#protocol";
import { writeFiles } from "../cli/command.ts";
import { spawnFunction, startFunction } from "../support/functions.ts";
import { blockOf, ingress, uniqueHostProject } from "../support/manual.ts";
import { type MockApiServer, startMockApiServer } from "../support/mock-api-server.ts";
import { startPack } from "../support/packs.ts";
import { makeFolder } from "../support/paths.ts";
import { until } from "../support/processes.ts";
import { startProxy } from "../support/proxy.ts";
import { requestFor } from "../support/reviews.ts";
import { listenOnLoopback } from "../support/tunnels.ts";

const IMPORTS = 'import { defineKind, validateAny } from "faas-admit"; import * as z from "zod";';
const HALF_A_SECOND = { headers: { [TIMEOUT_HEADER]: "500" } };

async function apiWith(...objects: MockApiServer["objects"]) {
  const api = await startMockApiServer(objects);
  onTestFinished(api.close);
  return api;
}

async function running(code: string, env: Record<string, string> = {}) {
  const started = await startFunction({ code }, env);
  onTestFinished(async () => void (await started.stop()));
  return started;
}

async function uniqueHost(api: MockApiServer, env = {}) {
  const variables = { LOOKUP_KUBECONFIG: api.kubeconfig, LOOKUP_MAX_AGE_SECONDS: "2", ...env };
  const { call } = await running(uniqueHostProject()["unique-host/handler.ts"], variables);
  const ask = (host: string) => call(requestFor(ingress("new", host)), HALF_A_SECOND);
  const untilAnswer = (host: string, allowed: boolean | undefined) =>
    until(`${host} to give ${allowed}`, async () => {
      const answer = await ask(host);
      return answer.allowed === allowed && answer;
    });
  return { ask, untilAnswer };
}

test("follows additions and deletions, and no review calls the API server", async () => {
  const first = ingress("a", "a.test");
  const api = await apiWith(first);
  const { ask, untilAnswer } = await uniqueHost(api);
  await untilAnswer("a.test", false);
  api.add(ingress("b", "b.test"));
  api.remove(first);
  await untilAnswer("a.test", true);
  expect(await ask("b.test")).toMatchObject({ allowed: false });
  await until("a second watch", () => api.requests.length > 2);
  expect(await ask("b.test")).toMatchObject({ allowed: false });
  expect(api.requests.filter((request) => request !== "WATCH ingresses")).toEqual(["LIST ingresses"]);
});

const EXPIRED = '{"type":"ERROR","object":{"kind":"Status","code":410,"message":"too old"}}\n';

test.each([
  ["is cut", (watch) => watch.destroy()],
  ["expires", (watch) => watch.write(EXPIRED)],
  ["ends early", (watch) => watch.end()],
  ["sends nonsense", (watch) => watch.write("<html>\n")],
])("once a watch %s, the next answer comes from a new list", async (_name, spoil) => {
  const api = await apiWith();
  // The watch lasts long enough that only `spoil` ends it.
  const { ask, untilAnswer } = await uniqueHost(api, { LOOKUP_MAX_AGE_SECONDS: "100" });
  await untilAnswer("a.test", true);
  api.objects.push(ingress("a", "a.test"));
  api.mode = "forbidding";
  api.openWatches().forEach(spoil);
  await until("a new list", () => api.requests.lastIndexOf("LIST ingresses") > 0);
  expect(await ask("a.test")).toMatchObject({ status: 500, allowed: undefined });
  api.mode = "working";
  await untilAnswer("a.test", false);
});

test("a frozen watch fails past the greatest age, and is replaced", async () => {
  const api = await apiWith();
  const { untilAnswer } = await uniqueHost(api);
  await untilAnswer("a.test", true);
  api.mode = "frozen";
  const { message } = await untilAnswer("a.test", undefined);
  expect(message).toBe("cannot list the kind Ingress: the API server has not confirmed the cache for over 2 s");
  api.objects.push(ingress("a", "a.test"));
  api.mode = "working";
  await untilAnswer("a.test", false);
});

test("missing RBAC is reported with the rule, and adding it is enough", async () => {
  const api = await apiWith();
  api.mode = "forbidding";
  const { ask, untilAnswer } = await uniqueHost(api);
  const rule = '{"apiGroups":["networking.k8s.io"],"resources":["ingresses"],"verbs":["get","list","watch"]}';
  await until("the rule", async () => (await ask("a.test")).message?.includes(rule));
  api.mode = "working";
  await untilAnswer("a.test", true);
});

test("a cache over its limit is a failure, and managedFields do not count", async () => {
  const large = (name: string, key: string) => ingress(name, "a.test", { [key]: [{ text: "x".repeat(600_000) }] });
  const api = await apiWith(large("a", "managedFields"), large("b", "managedFields"), large("c", "ownerReferences"));
  const { untilAnswer } = await uniqueHost(api, { LOOKUP_CACHE_MIB: "1" });
  await untilAnswer("a.test", false);
  api.add(large("d", "ownerReferences"));
  expect((await untilAnswer("a.test", undefined)).message).toContain("limit of 1 MiB: raise LOOKUP_CACHE_MIB");
});

test("in a pack, a policy that waits for its first list holds up no other", async () => {
  const api = await apiWith();
  api.mode = "frozen";
  const project = makeFolder();
  writeFiles(project.path, uniqueHostProject());
  const pack = await startPack(["unique-host", "forbidden-names"], project.path, { LOOKUP_KUBECONFIG: api.kubeconfig });
  const routes = `validate:
    - { function: unique-host, kinds: [Ingress], failurePolicy: Ignore, timeoutSeconds: 1 }
    - { function: forbidden-names, kinds: [Ingress], params: { words: [bad] } }\n`;
  const proxy = await startProxy(pack.proxyVariables, routes);
  onTestFinished(async () => void (await Promise.all([proxy.stop(), pack.stop(), project.remove()])));
  expect(await proxy.validate(requestFor(ingress("bad", "a.test")))).toMatchObject({
    allowed: false,
    warnings: [expect.stringMatching(/^skipped: .*unique-host.*the list has not arrived/)],
  });
});

/** Runs the expression in the object's name, and denies with its value. */
const SCRIPTED = `${IMPORTS}
  const Pool = defineKind({ group: "a.example.com", kind: "Pool", scope: "Cluster",
    versions: { v1: z.object({ spec: z.object({ size: z.number().default(3) }) }) } });
  const lookups = ["Ingress", Pool, { kind: "ConfigMap", cache: false }, "SubjectAccessReview",
    { kind: "Secret", setting: "secrets" }, { kind: "Secret", namespace: "other", names: ["shared"] }];
  const settings = z.object({ secrets: z.array(z.string()).default(["token"]) });
  export default validateAny({ lookups, settings }, async (review) => {
    const run = new Function("cluster", "Pool", "review", "return " + review.object.script);
    return JSON.stringify({ value: await run(review.cluster, Pool, review) });
  });`;

test("what a handler can read", async () => {
  const secret = (name: string, namespace: string) => ({
    kind: "Secret",
    metadata: { name, namespace },
    data: { a: name },
  });
  const api = await apiWith(
    ingress("a", "a.test", { labels: { team: "x" }, managedFields: [] }),
    ingress("b", "b.test", { namespace: "shop" }),
    { kind: "Pool", apiVersion: "a.example.com/v1", metadata: { name: "p" }, spec: {} },
    ...[secret("token", "own"), secret("shared", "other"), secret("private", "own")],
  );
  const { call } = await running(SCRIPTED, { LOOKUP_KUBECONFIG: api.kubeconfig });
  async function run(script: string, options = {}, fields = {}) {
    const { message = "", allowed } = await call(requestFor({ ...ingress("new", "c.test"), script }, fields), options);
    return allowed === false ? JSON.parse(message).value : `failed: ${message}`;
  }
  const names = (filter: string) =>
    run(`cluster.list("Ingress", ${filter}).then((all) => all.map((one) => one.metadata.name))`);

  expect(await names("undefined")).toEqual(["a", "b"]);
  expect(await names('{ namespace: "shop" }')).toEqual(["b"]);
  expect(await names('{ labels: { team: "x" } }')).toEqual(["a"]);
  expect(await names('{ namespaces: ["shop"] }')).toContain("failed: cluster.list: namespaces: found an unknown key");
  expect(await run('cluster.get("Ingress", "a", "default")')).toEqual(
    ingress("a", "a.test", { labels: { team: "x" } }),
  );
  expect(await run("cluster.list(Pool).then(([pool]) => pool.spec)")).toEqual({ size: 3 });
  expect(api.requests.filter((request) => request.startsWith("GET"))).toEqual([]);

  api.objects.push(ingress("fresh", "d.test"));
  expect(await run('cluster.get("Ingress", "fresh", "default")')).toMatchObject({ metadata: { name: "fresh" } });
  for (const name of ["absent", "", "..", "a/status"]) {
    expect(await run(`cluster.get("Ingress", "${name}", "default")`)).toBeUndefined();
  }
  expect(api.requests.at(-1)).not.toContain("status");

  expect(await run('cluster.list("Ingress").then((all) => all[0].spec.rules.pop())')).toContain("TypeError");
  expect(await run('cluster.list("Ingress").then((all) => all.splice(0).length)')).toBe(2);
  expect(await names("{}")).toEqual(["a", "b"]);

  expect(await run('cluster.list("Service")')).toContain('add "Service" to its option lookups');
  expect(await run('cluster.list("ConfigMap")')).toContain("it is declared with no cache");
  expect(await run('cluster.get("Ingress", "a")')).toContain("give its namespace");

  const mayDelete = 'cluster.can({ verb: "delete", resource: "pods" })';
  expect(await run(mayDelete, {}, { userInfo: { username: "mallory" } })).toBe(false);
  expect(await run(mayDelete, {}, { userInfo: { username: "ann", groups: ["ops"] } })).toBe(true);
  expect(api.accessReviews.at(-1)).toEqual({
    user: "ann",
    groups: ["ops"],
    resourceAttributes: { verb: "delete", resource: "pods" },
  });
  expect(await run("[{ ...review }.signal instanceof AbortSignal, { ...review }.cluster === cluster]")).toEqual([
    true,
    true,
  ]);

  expect(await run('cluster.get("Secret", "token")')).toMatchObject({ data: { a: "token" } });
  expect(await run('cluster.get("Secret", "shared", "other")')).toMatchObject({ data: { a: "shared" } });
  expect(await run('cluster.get("Secret", "private")')).toContain('add { kind: "Secret", names: ["private"] }');
  expect(await run('cluster.get("Secret", "token", "other")')).toContain("has not declared");
  expect(await run('cluster.get("Secret", "private")', { params: { secrets: ["private"] } })).toMatchObject({
    kind: "Secret",
  });
  expect(await run('cluster.list("Secret")')).toContain("Secrets are never listed");
  expect(await run('cluster.get("Secret", "token").then(({ data }) => JSON.parse(data.a))')).toContain("withheld");
});

test.each([
  ['["Ingres"]', 'lookups[0]: found "Ingres", expected a stored kind'],
  ['["Secret"]', "Secrets are never listed"],
  ['[{ kind: "Secret" }]', "expected either names or setting"],
  ['[{ kind: "Secret", setting: "absent" }]', "expected the key of one of the policy's settings"],
])("lookups: %s stops the start", async (lookups, message) => {
  const started = await spawnFunction({
    code: `${IMPORTS} export default validateAny({ lookups: ${lookups} }, () => {});`,
  });
  expect(await started.exited).toBe(1);
  expect(JSON.parse(started.stdout()).msg).toContain(message);
});

test("the manual's policy that calls a service caches its answers, and hangs up at the route's deadline", async () => {
  const asked: string[] = [];
  let hasHungUp = false;
  const directory = createServer(({ url = "" }, response) => {
    asked.push(url);
    if (url.endsWith("slow")) response.on("close", () => (hasHungUp = true));
    else response.writeHead({ "/?team=shop": 200, "/?team=broken": 503 }[url] ?? 404).end();
  });
  const DIRECTORY_URL = `http://127.0.0.1:${await listenOnLoopback(directory)}/`;
  const { url } = await running(blockOf("lookups.md", "directoryUrl"), { DIRECTORY_URL });
  const proxy = await startProxy(
    {},
    `validate: [{ function: a, url: "${url}", timeoutSeconds: 2, failurePolicy: Ignore }]\n`,
  );
  onTestFinished(async () => void (await Promise.all([proxy.stop(), directory.close().closeAllConnections()])));
  const create = (team: string) =>
    proxy.validate(requestFor({ apiVersion: "v1", kind: "Pod", metadata: { name: "a", labels: { team } }, spec: {} }));

  for (const team of ["shop", "shop"]) expect(await create(team)).toEqual({ uid: expect.any(String), allowed: true });
  expect(await create("x&y")).toMatchObject({ allowed: false });
  expect(asked).toEqual(["/?team=shop", "/?team=x%26y"]);
  expect((await create("broken")).warnings).toEqual([expect.stringContaining("the directory answered 503")]);
  expect((await create("slow")).warnings).toEqual([expect.stringContaining("skipped")]);
  await until("the function to hang up", () => hasHungUp, 5000);
});
