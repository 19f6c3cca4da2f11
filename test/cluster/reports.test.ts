// Scans that follow one another. The tests share the cluster's reports, so their order matters.
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { Discovery } from "#kube";
import { connect } from "../../cli/cluster/connect.ts";
import { faasAdmit, writeFiles } from "../cli/command.ts";
import { limitedPod } from "../cli/repository-samples.ts";
import { answering, startMockGateway } from "../support/mock-gateway.ts";
import { makeFolder } from "../support/paths.ts";
import { until } from "../support/processes.ts";
import { podNamed } from "./support/admissions.ts";
import { type Cluster, startCluster } from "./support/cluster.ts";
import { createReportKinds, reportedResults } from "./support/reports.ts";

const folder = makeFolder();
let cluster: Cluster;

const podsIn = (namespace: string) => `/api/v1/namespaces/${namespace}/pods`;
const deletePod = (namespace: string, name: string) => cluster.mustRequest("DELETE", `${podsIn(namespace)}/${name}`);
const scan = (flags: string) =>
  faasAdmit(["scan", ...flags.split(" ")], { cwd: folder.path, env: { KUBECONFIG: cluster.kubeconfig } });
const publish = (flags = "") => scan(`--function memory-limits --publish ${flags}`.trim());

beforeAll(async () => {
  cluster = await startCluster();
  for (const name of ["a", "b", "c"]) {
    await cluster.mustRequest("POST", "/api/v1/namespaces", { metadata: { name, labels: { team: name } } });
    await cluster.createDefaultAccount(name);
    await cluster.mustRequest("POST", podsIn(name), podNamed("bad"));
  }
  await cluster.mustRequest("POST", podsIn("a"), limitedPod("good"));
});

afterAll(async () => {
  await cluster?.stop();
  folder.remove();
});

test("a baseline shows what a change to the routes would do", async () => {
  writeFiles(folder.path, { "before.json": (await scan("--function memory-limits -o json")).stdout });
  const after = (flags: string) => scan(`${flags} --baseline before.json -n a`);
  expect(await after("--function memory-limits")).toMatchObject({ code: 0, stdout: "" });
  const stricter = await after("--function memory-limits,requiredlabel");
  expect(stricter).toMatchObject({ code: 1, stdout: expect.stringMatching(/good +newly denied +requiredlabel/) });
  expect(stricter.stdout).not.toContain("memory-limits");
  expect(await after("--function memory-limits --mutating-function default-memory,created-by")).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(
      /bad +newly allowed.*good +differently mutated +- +now: add \/metadata\/annotations/s,
    ),
  });
});

test("publishing needs a kind for reports", async () => {
  expect(await publish()).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("Install the CRDs of openreports.io"),
  });
});

const A_AND_B = ["a/bad memory-limits fail", "a/good memory-limits pass", "b/bad memory-limits fail"];

test("applying -o policy-report again leaves no old failure", async () => {
  await createReportKinds(cluster, "wgpolicyk8s.io");
  async function scanAndApply() {
    writeFiles(folder.path, { "reports.yaml": (await scan("--function memory-limits -o policy-report")).stdout });
    expect((await cluster.kubectl(["apply", "-f", `${folder.path}/reports.yaml`])).code).toBe(0);
    return reportedResults(cluster, "wgpolicyk8s.io");
  }
  expect(await scanAndApply()).toEqual([...A_AND_B, "c/bad memory-limits fail"]);
  await deletePod("c", "bad");
  expect(await scanAndApply()).toEqual(A_AND_B);
});

test("publishes to the API that the cluster has, and moves to openreports.io when that arrives", async () => {
  expect(await publish()).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("3 written, 0 unchanged, 3 removed"),
  });
  expect(await reportedResults(cluster, "wgpolicyk8s.io")).toEqual(A_AND_B);
  await createReportKinds(cluster, "openreports.io");
  await publish();
  expect(await reportedResults(cluster, "wgpolicyk8s.io")).toEqual([]);
  expect(await reportedResults(cluster, "openreports.io")).toEqual(A_AND_B);
  expect((await publish()).stderr).toContain("0 written, 3 unchanged, 0 removed");
});

test("a failed or partial scan removes nothing", async () => {
  await deletePod("b", "bad");
  const gateway = await startMockGateway({ "memory-limits": answering(500, "out of order") });
  onTestFinished(gateway.close);
  expect((await publish(`--gateway ${gateway.url}`)).code).toBe(2);
  for (const flags of ["-n a", "-l app=none", "--kinds Job", "--namespace-selector team=a"]) {
    expect((await publish(flags)).stderr).toContain("0 removed");
  }
  expect(await reportedResults(cluster, "openreports.io")).toEqual(A_AND_B);
});

test("a scheduled scan calls the gateway as the proxy does, and fails if a function does", async () => {
  const gateway = await startMockGateway({ broken: answering(500, "out of order") });
  onTestFinished(gateway.close);
  const env = { KUBECONFIG: cluster.kubeconfig, GATEWAY_URL: gateway.url, FUNCTION_NAME: "broken", DEFAULT_KINDS: "*" };
  const { code, stderr } = await faasAdmit(["scheduled-scan"], { env });
  expect(stderr).toMatch(
    /0 written, 2 unchanged, 0 removed.*2 objects: 0 allowed, 0 denied, 2 could not be evaluated/s,
  );
  expect(code).toBe(2);
});

test("an API group that is down fails only a scan whose routes may be for it", async () => {
  const path = "/apis/apiregistration.k8s.io/v1/apiservices";
  const spec = { group: "down.example.com", version: "v1", groupPriorityMinimum: 1, versionPriority: 1 };
  await cluster.mustRequest("POST", path, {
    metadata: { name: "v1.down.example.com" },
    spec: { ...spec, service: { namespace: "a", name: "absent" } },
  });
  onTestFinished(() => cluster.mustRequest("DELETE", `${path}/v1.down.example.com`));
  const discovery = new Discovery(connect({ kubeconfig: cluster.kubeconfig }));
  await until("discovery to mark it as stale", async () => (await discovery.refresh()).isUnsure(spec.group));
  for (const kind of ["Widget.down.example.com", "Widget"]) {
    writeFiles(folder.path, { "routes.yaml": `validate: [{function: memory-limits, kinds: [Pod, ${kind}]}]` });
    const { code, stderr } = await scan("--routes routes.yaml --publish");
    expect(stderr).toMatch(/0 removed.*the API group down.example.com does not answer/s);
    expect(code).toBe(2);
  }
  expect((await scan("--function memory-limits")).code).toBe(1);
});

test("a complete scan replaces and removes its own reports, and no others", async () => {
  await cluster.mustRequest("POST", "/apis/openreports.io/v1alpha1/namespaces/b/reports", {
    apiVersion: "openreports.io/v1alpha1",
    kind: "Report",
    metadata: { name: "other" },
    scope: { namespace: "b", name: "bad" },
    results: [{ policy: "other", result: "fail" }],
  });
  await deletePod("a", "bad");
  await cluster.mustRequest("POST", podsIn("a"), limitedPod("bad"));
  expect(await publish()).toMatchObject({
    code: 0,
    stderr: expect.stringContaining("1 written, 1 unchanged, 1 removed"),
  });
  const expected = ["a/bad memory-limits pass", "a/good memory-limits pass", "b/bad other fail"];
  expect(await reportedResults(cluster, "openreports.io")).toEqual(expected);
});
