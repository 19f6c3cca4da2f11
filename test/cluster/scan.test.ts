import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { parseAllDocuments } from "yaml";
import { faasAdmit, writeFiles } from "../cli/command.ts";
import { answering, startMockGateway } from "../support/mock-gateway.ts";
import { makeFolder } from "../support/paths.ts";
import { podNamed } from "./support/admissions.ts";
import { type Cluster, startCluster } from "./support/cluster.ts";
import { mustKubectl } from "./support/installation.ts";
import { populate } from "./support/population.ts";

const folder = makeFolder();
let cluster: Cluster;
let bad: string[];

beforeAll(async () => {
  cluster = await startCluster();
  bad = await populate(cluster, 5000);
  await cluster.createDefaultAccount("kube-system");
  await cluster.mustRequest("POST", "/api/v1/namespaces/kube-system/pods", podNamed("exempt"));
});

afterAll(async () => {
  await cluster?.stop();
  folder.remove();
});

const scan = (...flags: string[]) =>
  faasAdmit(["scan", ...flags], { cwd: folder.path, env: { KUBECONFIG: cluster.kubeconfig } });
const ONE_BAD_POD = ["-n", "team-1", "-l", "app=web-10"];

test("finds exactly the 500 bad ones among 5,000", async () => {
  const { code, stdout, stderr } = await scan("--function", "requiredlabel", "-o", "json");
  const records = JSON.parse(stdout);
  const denied = records.filter(({ allowed }) => !allowed).map(({ namespace, name }) => `${namespace}/${name}`);
  expect(bad).toHaveLength(500);
  expect(denied.sort()).toEqual(bad);
  expect(new Set(records.map(({ name }) => name)).size).toBe(5000);
  expect(stderr).toContain("5000 objects: 4500 allowed, 500 denied");
  expect(code).toBe(1);
});

test("the table has a row for each reason, and a clean scan has none", async () => {
  const { stdout } = await scan("--function", "requiredlabel,memory-limits", ...ONE_BAD_POD);
  expect(stdout.trimEnd().split("\n")).toEqual([
    "NAMESPACE  KIND  NAME    RESULT  POLICY         MESSAGE",
    expect.stringMatching(/^team-1 {5}Pod {3}web-10 {2}denied {2}requiredlabel {2}.*app\.kubernetes\.io\/name/),
    expect.stringMatching(/^team-1 {5}Pod {3}web-10 {2}denied {2}memory-limits {2}.*"web"/),
  ]);
  expect(await scan("--function", "requiredlabel", "-n", "team-1", "-l", "app=web-11")).toEqual({
    code: 0,
    stdout: "",
    stderr: "1 object: 1 allowed, 0 denied\n",
  });
});

test("prints a PolicyReport for each namespace that is selected", async () => {
  const { stdout } = await scan("--function", "requiredlabel", "--namespace-selector", "team=2", "-o", "policy-report");
  const reports = parseAllDocuments(stdout).map((document) => document.toJS());
  expect(reports).toMatchObject(
    ["faas-admit", "faas-admit-2"].map((name) => ({ kind: "PolicyReport", metadata: { name, namespace: "team-2" } })),
  );
  const total = (result: string) => reports.reduce((sum, { summary }) => sum + summary[result], 0);
  expect(["pass", "fail", "warn", "error", "skip"].map(total)).toEqual([900, 100, 0, 0, 0]);
  const failed = reports
    .flatMap(({ results }) => results.filter(({ result }) => result === "fail"))
    .map(({ resources: [{ namespace, name }] }) => `${namespace}/${name}`);
  expect(failed.sort()).toEqual(bad.filter((name) => name.startsWith("team-2/")));
});

test("shows what shadow routes and mutators would do, and changes nothing", async () => {
  const routes = {
    validate: [{ function: "requiredlabel", mode: "shadow" }],
    mutate: [{ function: "default-memory" }],
  };
  writeFiles(folder.path, { "routes.yaml": JSON.stringify(routes) });
  const read = () => cluster.mustRequest("GET", "/api/v1/namespaces/team-1/pods/web-10");
  const before = await read();
  const { code, stdout } = await scan("--routes", join(folder.path, "routes.yaml"), ...ONE_BAD_POD);
  expect(stdout).toMatch(/web-10 +warned +requiredlabel/);
  expect(stdout).toMatch(/web-10 +changed .*\/spec\/containers\/0\/resources/);
  expect(code).toBe(0);
  expect(await read()).toEqual(before);
});

test.each(["Fail", "Ignore"])("a function that fails under %s is no pass", async (FAILURE_POLICY) => {
  const gateway = await startMockGateway({ broken: answering(500, "out of order") });
  const flags = ["scan", "--function", "broken", "--gateway", gateway.url, ...ONE_BAD_POD];
  const result = await faasAdmit(flags, { env: { KUBECONFIG: cluster.kubeconfig, FAILURE_POLICY } });
  gateway.close();
  expect(result).toMatchObject({ code: 2, stdout: expect.stringMatching(/web-10 +failed +broken .*out of order/) });
});

test("a kind that the user may not list is named, and the rest is judged", async () => {
  const inTeam = (...args: string[]) => mustKubectl(cluster, ["create", ...args, "-n", "team-1"]);
  await inTeam("role", "pods", "--verb=list", "--resource=pods");
  await inTeam("rolebinding", "pods", "--role=pods", "--serviceaccount=team-1:default");
  const kubeconfig = cluster.kubeconfigFor(await inTeam("token", "default"));
  const flags = ["--function", "requiredlabel", "--kinds", "Pod,Job", "--kubeconfig", kubeconfig, ...ONE_BAD_POD];
  expect(await scan(...flags)).toEqual({
    code: 2,
    stdout: expect.stringMatching(/web-10 +denied/),
    stderr: expect.stringContaining('cannot list resource "jobs"'),
  });
});

describe("a kind that needs a route of its own", () => {
  const denied = (stdout: string) => JSON.parse(stdout).flatMap(({ allowed, name }) => (allowed ? [] : name));
  beforeAll(async () => {
    await mustKubectl(cluster, ["create", "clusterrolebinding", "root", "--clusterrole=cluster-admin", "--user=dev"]);
    await mustKubectl(cluster, ["create", "secret", "generic", "token", "--from-literal=key=value", "-n", "team-1"]);
    writeFiles(folder.path, { "bindings.yaml": "validate: [{ function: restrict-bindings }]" });
  });

  test.each([
    ["--function", "restrict-bindings"],
    ["--routes", "bindings.yaml"],
  ])("is scanned with %s %s", async (...flags) => {
    const { code, stdout, stderr } = await scan(...flags, "-o", "json");
    expect(denied(stdout)).toEqual(["root"]);
    expect(stderr).toMatch(/Added routes for .*ClusterRoleBinding/);
    expect(stderr).not.toContain("never called");
    expect(code).toBe(1);
  });

  test("is left out with a warning when the user names the kinds", async () => {
    const { code, stderr } = await scan("--function", "restrict-bindings", "--kinds", "RoleBinding");
    expect(stderr).toContain("validates ClusterRoleBinding is never called");
    expect(code).toBe(0);
  });

  test("is not sent to a function on a gateway that asks for it", async () => {
    const policies = [{ phase: "validate", form: "object", kinds: [{ group: "", kind: "Secret" }] }];
    const gateway = await startMockGateway({ "curious/health": () => ({ policies }) });
    onTestFinished(gateway.close);
    const { stderr } = await scan("--function", "curious", "--gateway", gateway.url, "-n", "team-1", "-l", "!app");
    expect(stderr).toContain("validates Secret is never called");
    expect(gateway.calls).toEqual([]);
  });
});

test.each([
  [["-n", "taem-1"], '--namespace: found "taem-1"'],
  [["-l", "a in b"], "400"],
  [["--kinds", "Widget"], "the cluster sends no kind Widget"],
])("%j is a mistake, and not a clean scan", async (flags, message) => {
  const result = await scan("--function", "requiredlabel", ...flags);
  expect(result).toEqual({ code: 2, stdout: "", stderr: expect.stringContaining(message) });
});
