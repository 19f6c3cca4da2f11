// The CronJob of --scan-schedule. The real controller makes its Pod, whose containers run as local processes.
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { faasAdmit, writeFiles } from "../cli/command.ts";
import { limitedPod } from "../cli/repository-samples.ts";
import { makeFolder } from "../support/paths.ts";
import { freePort, type Started, until } from "../support/processes.ts";
import { podNamed } from "./support/admissions.ts";
import { type Cluster, startCluster } from "./support/cluster.ts";
import { GUARDED, mustKubectl } from "./support/installation.ts";
import { type Kubelet, startKubelet } from "./support/kubelet/kubelet.ts";
import { launch } from "./support/kubelet/runtime.ts";
import { layOutVolumes } from "./support/kubelet/volumes.ts";
import { ourObjects } from "./support/our-objects.ts";
import { createReportKinds, reportedResults } from "./support/reports.ts";

const project = makeFolder();
let cluster: Cluster;
let kubelet: Kubelet;
let jobs = 0;

writeFiles(project.path, {
  "stack.yaml": "provider: {name: openfaas}\nfunctions:\n  listed: {lang: admission-ts, handler: ./listed}\n",
  "listed/handler.ts": `import { validate } from "faas-admit";
    export default validate("Service", { lookups: ["ConfigMap"] }, async ({ name, namespace, cluster }) =>
      (await cluster.get("ConfigMap", name, namespace)) ? undefined : "has no ConfigMap");`,
});

const create = (namespace: string, resource: string, object: object) =>
  cluster.mustRequest("POST", `/api/v1/namespaces/${namespace}/${resource}`, object);

beforeAll(async () => {
  cluster = await startCluster({ controllers: true });
  kubelet = startKubelet(cluster);
  await createReportKinds(cluster, "openreports.io");
  await cluster.createNamespace("shop", GUARDED);
  await cluster.createNamespace("unguarded");
  for (const namespace of ["shop", "unguarded"]) await create(namespace, "pods", podNamed("bad"));
  await create("shop", "pods", limitedPod("good"));
  await create("shop", "configmaps", { metadata: { name: "known" } });
  for (const name of ["known", "unknown"])
    await create("shop", "services", { metadata: { name }, spec: { ports: [{ port: 80 }] } });
});

afterAll(async () => {
  await kubelet?.stop();
  await cluster?.stop();
  project.remove();
});

async function mustRun(...args: string[]): Promise<string> {
  const { code, stdout, stderr } = await faasAdmit(args, {
    cwd: project.path,
    env: { KUBECONFIG: cluster.kubeconfig },
  });
  expect(code, stdout + stderr).toBe(0);
  return stdout;
}

async function runJob() {
  const job = `scan-${++jobs}`;
  await mustKubectl(cluster, ["create", "job", job, "--from=cronjob/faas-admit-scan", "-n", "faas-admit"]);
  const path = `/api/v1/namespaces/faas-admit/pods?labelSelector=job-name=${job}`;
  const pod = await until("the Job's Pod", async () => (await cluster.mustRequest("GET", path)).items[0]);
  const volumes = makeFolder();
  onTestFinished(volumes.remove);
  await layOutVolumes(cluster, pod, volumes.path);
  const start = (container, command = [...container.command, ...(container.args ?? [])]): Started =>
    launch({
      cluster,
      container,
      command,
      user: 1000,
      imageFolder: undefined,
      volumesFolder: volumes.path,
      address: "127.0.0.1",
    });

  const [pack] = pod.spec.initContainers;
  const sidecar = start(pack);
  try {
    await until("the pack", async () => (await start(pack, pack.startupProbe.exec.command).exited) === 0);
    const scan = start(pod.spec.containers[0]);
    return { code: await scan.exited, log: scan.stderr() };
  } finally {
    await sidecar.stop();
  }
}

const RESULTS = [
  "shop/bad memory-limits fail",
  "shop/good memory-limits pass",
  "shop/known listed pass",
  "shop/unknown listed fail",
];
const failuresAndPasses = async () =>
  (await reportedResults(cluster, "openreports.io")).filter((line) => !line.endsWith(" skip"));

test("the Job publishes what the installed policies say, and succeeds although some objects are denied", async () => {
  const ports = ["--metrics-port", String(await freePort()), "--pack-port", String(await freePort())];
  const quick = ["--replicas", "1", "--env", "SHUTDOWN_DELAY_SECONDS=0"];
  await mustRun("install", "--function", "memory-limits,listed", "--scan-schedule", "0 0 1 1 *", ...ports, ...quick);
  const { code, log } = await runJob();
  expect(code, log).toBe(0);
  expect(await failuresAndPasses()).toEqual(RESULTS);
});

test.each([
  ["list services", "yes"],
  ["list secrets", "no"],
  ["list ingresses", "no"],
  ["delete pods", "no"],
  ["patch validatingwebhookconfigurations", "no"],
])("its account may %s: %s", async (access, answer) => {
  const { stdout } = await cluster.kubectl([
    "auth",
    "can-i",
    ...access.split(" "),
    "-A",
    "--as=system:serviceaccount:faas-admit:faas-admit-scan",
  ]);
  expect(stdout.trim()).toBe(answer);
});

test("a scan that may not list a kind fails and removes nothing, and the next full one cleans up", async () => {
  await cluster.mustRequest("PATCH", "/api/v1/namespaces/shop", [
    { op: "remove", path: "/metadata/labels/faas-admit" },
  ]);
  const role = "/apis/rbac.authorization.k8s.io/v1/clusterroles/faas-admit-scan";
  const { rules } = await cluster.mustRequest("GET", role);
  const value = rules.filter(({ apiGroups }) => apiGroups[0] !== "batch");
  await cluster.mustRequest("PATCH", role, [{ op: "replace", path: "/rules", value }]);
  expect(await runJob()).toEqual({ code: 2, log: expect.stringContaining('cannot list resource "jobs"') });
  expect(await failuresAndPasses()).toEqual(RESULTS);

  expect((await mustRun("install")).match(/ (created|updated|deleted) .*/g)).toEqual([
    " updated ClusterRole faas-admit-scan",
  ]);
  expect((await runJob()).code).toBe(0);
  expect(await failuresAndPasses()).toEqual([]);
});

test("an empty schedule removes the scan, and so does uninstall", async () => {
  const scanObjects = async () => (await ourObjects(cluster)).filter((name) => name.includes("faas-admit-scan"));
  expect(await mustRun("install", "--scan-schedule", "")).toContain("deleted CronJob faas-admit/faas-admit-scan");
  expect(await scanObjects()).toEqual([]);
  await mustRun("install", "--scan-schedule", "@yearly");
  await runJob();
  expect(await mustRun("uninstall")).toContain("Namespace faas-admit");
  expect(await ourObjects(cluster)).toEqual([]);
});
