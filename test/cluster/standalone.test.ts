// `faas-admit install` from an empty folder, with no image and no gateway. The tests follow one installation's life.
import { afterAll, beforeAll, expect, test } from "vitest";
import { faasAdmit, writeFiles } from "../cli/command.ts";
import { makeFolder } from "../support/paths.ts";
import { until } from "../support/processes.ts";
import { podNamed, tryCreate, tryPod, wrongOutcomesDuring } from "./support/admissions.ts";
import { type Cluster, startCluster } from "./support/cluster.ts";
import { GUARDED, mustKubectl } from "./support/installation.ts";
import { type Kubelet, startKubelet } from "./support/kubelet/kubelet.ts";
import { ourObjects, versionsOfOurs } from "./support/our-objects.ts";

const PODS = "/api/v1/namespaces/shop/pods";
const CONFIG_MAPS = "/api/v1/namespaces/faas-admit/configmaps";

const project = makeFolder();
const elsewhere = makeFolder();
let cluster: Cluster;
let kubelet: Kubelet;

beforeAll(async () => {
  cluster = await startCluster({ controllers: true });
  kubelet = startKubelet(cluster);
  await cluster.createNamespace("shop");
});

afterAll(async () => {
  await kubelet?.stop();
  await cluster?.stop();
  project.remove();
  elsewhere.remove();
});

const run = (args: string[], cwd = project.path) => faasAdmit(args, { cwd, env: { KUBECONFIG: cluster.kubeconfig } });

async function mustRun(...args: string[]): Promise<string> {
  const { code, stdout, stderr } = await run(args);
  expect(code, stdout + stderr).toBe(0);
  return stdout;
}

const podWith = (name: string, spec: object) => ({ metadata: { name }, spec: { ...podNamed(name).spec, ...spec } });
const tryLatest = () =>
  tryCreate(cluster, PODS, podWith("web", { containers: [{ name: "web", image: "nginx:latest" }] }));
const tryHostPid = () => tryCreate(cluster, PODS, podWith("web", { hostPID: true }));

function writeNamesPolicy(...denied: string[]): void {
  const handler = `import { validatePods } from "faas-admit";
    export default validatePods(({ name }) => (${JSON.stringify(denied)}.includes(name) ? "a bad name" : undefined));`;
  writeFiles(project.path, { "functions/names/handler.ts": handler });
}

test("a first install with no route takes the recommended ones, and a wrong params key stops it", async () => {
  expect(await mustRun("install", "--dry-run")).toContain("restrict-bindings");
  writeFiles(project.path, { "params.yaml": "validate: [{ function: pod-security, params: { levl: restricted } }]" });
  const { code, stderr } = await run(["install", "--routes", "params.yaml"]);
  expect({ code, objects: await ourObjects(cluster) }).toEqual({ code: 2, objects: [] });
  expect(stderr).toContain("params.levl: found an unknown key for pod-security");
});

test("--dry-run names the cluster and what it would create, and writes nothing", async () => {
  await mustRun("new", "no-latest");
  await mustRun("test");
  const output = await mustRun("install", "--function", "pod-security,no-latest", "--dry-run");
  expect(output).toContain(`the cluster at ${cluster.url} (context "test")`);
  expect(output).toContain("would create Deployment faas-admit/faas-admit");
  expect(await ourObjects(cluster)).toEqual([]);
});

test("a first install that cannot start says why, and blocks nothing", async () => {
  const { code, stderr } = await run([
    "install",
    "--function",
    "no-latest",
    "--node-image",
    "nowhere.invalid/node",
    "--timeout",
    "3",
  ]);
  expect(stderr).toMatch(/did not finish within 3 s\n.*container pack .* \(ImagePullBackOff\): Back-off pulling image/);
  expect(stderr).toContain("they block nothing");
  expect(code).toBe(2);
  expect((await ourObjects(cluster)).filter((name) => name.includes("WebhookConfiguration"))).toEqual([]);
});

test("install ends in a Pod that the API server refuses", async () => {
  await mustRun("new", "names");
  writeNamesPolicy("bad");
  const quickStop = ["--env", "SHUTDOWN_DELAY_SECONDS=1"];
  const output = await mustRun(
    "install",
    "--function",
    "pod-security,no-latest,names",
    "--node-image",
    "",
    ...quickStop,
  );
  expect(output).toContain("It works: the API server reaches the proxy, and its policies evaluate a Pod.");
  const [, command] = /To guard one:\n +kubectl (.*)\n$/.exec(output);
  await mustKubectl(cluster, command.replace("NAME", "shop").split(" "));

  await until("the label to count", async () => (await tryLatest()) !== "allowed");
  expect(await tryLatest()).toMatch(/denied the request: no-latest: .*pin nginx:latest/s);
  expect(await tryHostPid()).toMatch(/denied the request: pod-security: .*hostPID/s);
  expect(await tryPod(cluster, "shop")).toBe("allowed");
});

test("both containers pass their liveness probes, and only the proxy's has the token", async () => {
  expect(kubelet.readyPods()).toHaveLength(2);
  const [pod] = kubelet.readyPods();
  const { initContainers, containers, volumes } = pod.object.spec;
  const tokens = volumes.filter(({ projected }) => projected?.sources.some((source) => source.serviceAccountToken));
  const hasToken = ({ volumeMounts }) => volumeMounts.some(({ name }) => tokens.some((token) => token.name === name));
  expect([...initContainers, ...containers].map((one) => [one.name, hasToken(one)])).toEqual([
    ["pack", false],
    ["proxy", true],
  ]);
  expect(await pod.passes(initContainers[0], "livenessProbe")).toBe(true);
  expect(await pod.passes(containers[0], "livenessProbe")).toBe(true);
});

test("run again, it changes nothing, and lists the guarded namespaces", async () => {
  const before = await versionsOfOurs(cluster);
  const output = await mustRun("install");
  expect(output).toContain("Every object is up to date.");
  expect(output).toContain("It works: a Pod in shop got its verdict: allowed.");
  expect(output).toMatch(/Guarded namespaces: shop\n$/);
  expect(await versionsOfOurs(cluster)).toEqual(before);
});

test("doctor knows the layout, and compares the code that runs with the project's", async () => {
  const output = await mustRun("doctor");
  expect(output).toContain('functions: function "pod-security" answers');
  expect(output).toContain("code: the cluster runs this project's code of no-latest, names");
  expect(output).toContain("0 problems, 0 warnings");
  writeNamesPolicy("bad", "worse");
  expect(await mustRun("doctor")).toMatch(/warning +code: names runs other code .*\n +fix: run faas-admit install/);
});

test("outside the project it stops before writing, because a routed function would be missing", async () => {
  const before = await versionsOfOurs(cluster);
  const { code, stderr } = await run(["install"], elsewhere.path);
  expect({ code, stderr }).toEqual({
    code: 2,
    stderr: expect.stringMatching(/FUNCTION_NAME: .*"no-latest" not found/),
  });
  expect(await versionsOfOurs(cluster)).toEqual(before);
});

test("while policies are changed, added, removed and rolled back, no write fails and no bad object is stored", async () => {
  const rollOutEnds = async () => {
    await mustKubectl(cluster, ["rollout", "status", "deployment/faas-admit", "-n", "faas-admit"]);
    const pods = () => cluster.mustRequest("GET", "/api/v1/namespaces/faas-admit/pods");
    await until("the old Pods to go", async () => (await pods()).items.length === 2);
  };
  const changes = async () => {
    await mustRun("install");
    expect(await tryPod(cluster, "shop", "worse")).toContain("a bad name");

    writeFiles(project.path, {
      "routes.yaml": "validate:\n  - { function: forbidden-names, params: { words: [rude] } }\n",
    });
    await mustRun("install", "--routes", "routes.yaml");
    expect(await tryPod(cluster, "shop", "rude")).toContain("forbidden-names");

    expect(await mustRun("install", "--function", "no-latest,names")).toContain("No longer in force: pod-security");
    expect(await tryHostPid()).toBe("allowed");

    await mustKubectl(cluster, ["rollout", "undo", "deployment/faas-admit", "-n", "faas-admit"]);
    await rollOutEnds();
    expect(await tryHostPid()).toContain("pod-security");
  };
  expect(await wrongOutcomesDuring(cluster, "shop", changes, { store: true })).toEqual([]);
  const stored = (await cluster.mustRequest("GET", PODS)).items.map(({ metadata }) => metadata.name);
  expect(stored.length).toBeGreaterThan(20);
  expect(stored.filter((name) => !name.startsWith("good-"))).toEqual([]);
});

test("a route with a bad value in params never gets a request: install says why, and the old policies stay in force", async () => {
  writeFiles(project.path, {
    "typo.yaml": "validate:\n  - { function: forbidden-names, params: { words: { typo: 1 } } }\n",
  });
  const install = async () => {
    const { code, stderr } = await run(["install", "--routes", "typo.yaml"]);
    expect(stderr).toMatch(/container proxy .* exited with code 2.*params\.words: found a map/s);
    expect(stderr).toContain("The change was undone, and the old policies are in force.");
    expect(code).toBe(2);
  };
  expect(await wrongOutcomesDuring(cluster, "shop", install)).toEqual([]);
  expect(await tryPod(cluster, "shop", "rude")).toContain("forbidden-names");
});

test("code that no kept revision needs is deleted, and the rest stays", async () => {
  const names = async () => (await cluster.mustRequest("GET", CONFIG_MAPS)).items.map(({ metadata }) => metadata.name);
  const before = await names();
  const root = "/apis/apps/v1/namespaces/faas-admit/replicasets";
  const usesTypo = async ({ spec }) => {
    const name = spec.template.spec.volumes.find((volume) => volume.name === "routes")?.configMap.name;
    return (
      name && (await cluster.mustRequest("GET", `${CONFIG_MAPS}/${name}`)).data["routes.yaml"].includes("typo") && name
    );
  };
  // Kubernetes would delete this ReplicaSet a few rollouts later.
  let unused: string;
  for (const replicaSet of (await cluster.mustRequest("GET", root)).items) {
    const name = await usesTypo(replicaSet);
    if (!name) continue;
    unused = name;
    await cluster.mustRequest("DELETE", `${root}/${replicaSet.metadata.name}`);
  }
  expect(await mustRun("install")).toContain(`deleted ConfigMap faas-admit/${unused}, which no kept revision uses`);
  expect(await names()).toEqual(before.filter((name) => name !== unused));
});

test("with the proxy down, uninstall leaves nothing of ours and nothing blocked", async () => {
  await kubelet.stopPods();
  expect(await tryPod(cluster, "shop")).toContain("failed calling webhook");
  expect(await mustRun("uninstall", "--dry-run")).toContain("would delete Namespace faas-admit");
  expect(await mustRun("uninstall")).toMatch(
    /^Uninstalling .*\n +deleted MutatingWebhookConfiguration .*\n +deleted Validating/,
  );
  expect(await ourObjects(cluster)).toEqual([]);
  expect(await tryLatest()).toBe("allowed");
  expect(await mustRun("uninstall")).toContain("Nothing of faas-admit is installed there.");
});

test("the printed manifests work with a plain kubectl apply, and with a server-side one", async () => {
  const manifests = await mustRun("manifests", "--standalone", "--function", "no-latest", "--replicas", "1");
  await mustKubectl(cluster, ["apply", "-f", "-"], manifests);
  await mustKubectl(cluster, ["apply", "--server-side", "-f", "-"], manifests);
  await cluster.mustRequest("PATCH", "/api/v1/namespaces/shop", { metadata: { labels: GUARDED } });
  await until("the denial", async () => (await tryLatest()).includes("pin nginx:latest"), 60_000);
});
