// `faas-admit install` over the manifests of release 0.1.0, which their user has changed with kubectl.
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { createAuthority, issueServerCertificate } from "../../proxy/controller/x509.ts";
import { faasAdmit, writeFiles } from "../cli/command.ts";
import { allow, answering, deny, type MockGateway, startMockGateway } from "../support/mock-gateway.ts";
import { makeFolder, ROOT } from "../support/paths.ts";
import { until } from "../support/processes.ts";
import { denyBad, tryCreate, tryPod, untilGuarded, wrongOutcomesDuring } from "./support/admissions.ts";
import { type Cluster, startCluster } from "./support/cluster.ts";
import { GUARDED, mustKubectl } from "./support/installation.ts";
import { type Kubelet, startKubelet } from "./support/kubelet/kubelet.ts";
import { ourObjects, versionsOfOurs } from "./support/our-objects.ts";

const DEPLOYMENT = "/apis/apps/v1/namespaces/faas-admit/deployments/faas-admit";
const ROUTES = "validate:\n  - { function: forbidden-names, kinds: [ConfigMap], params: { words: [rude] } }\n";
const TOLERATIONS = [{ key: "dedicated", operator: "Exists" }];

const project = makeFolder();
let cluster: Cluster;
let kubelet: Kubelet;
let gateway: MockGateway;

beforeAll(async () => {
  cluster = await startCluster({ controllers: true });
  gateway = await startMockGateway({ names: denyBad, "forbidden-names": deny("forbidden by the gateway's function") });
  await cluster.createNamespace("shop", GUARDED);
  const kubectl = (...args: string[]) => mustKubectl(cluster, [...args, "-n", "faas-admit"]);
  await mustKubectl(cluster, ["apply", "-f", join(ROOT, "test/cluster/fixtures/manifests-0.1.0.yaml")]);
  await kubectl("create", "configmap", "faas-admit-routes", `--from-literal=routes.yaml=${ROUTES}`);
  await kubectl("create", "configmap", "settings", "--from-literal=LOG_LEVEL=warn");
  await kubectl("scale", "deployment/faas-admit", "--replicas=1");
  await kubectl("set", "env", "deployment/faas-admit", "--from=configmap/settings");
  const variables = ["FUNCTION_NAME=names", `GATEWAY_URL=${gateway.url}`, "SHUTDOWN_DELAY_SECONDS=1"];
  await kubectl("set", "env", "deployment/faas-admit", ...variables);
  await cluster.mustRequest("PATCH", DEPLOYMENT, { spec: { template: { spec: { tolerations: TOLERATIONS } } } });
  kubelet = startKubelet(cluster);
  await kubectl("rollout", "status", "deployment/faas-admit");
  await untilGuarded(cluster, "shop");
});

afterAll(async () => {
  gateway?.close();
  await kubelet?.stop();
  await cluster?.stop();
  project.remove();
});

const run = (...args: string[]) => faasAdmit(args, { cwd: project.path, env: { KUBECONFIG: cluster.kubeconfig } });
const tryMap = (name: string) => tryCreate(cluster, "/api/v1/namespaces/shop/configmaps", { metadata: { name } });
const podSpec = async () => (await cluster.mustRequest("GET", DEPLOYMENT)).spec.template.spec;

async function installUnderLoad(...flags: string[]): Promise<void> {
  const install = async () => {
    const { code, stdout, stderr } = await run("install", ...flags);
    expect(code, stdout + stderr).toBe(0);
  };
  expect(await wrongOutcomesDuring(cluster, "shop", install)).toEqual([]);
}

async function expectRefusal(flags: string[], message: RegExp): Promise<void> {
  const before = await versionsOfOurs(cluster);
  expect(await run("install", ...flags)).toMatchObject({ code: 2, stderr: expect.stringMatching(message) });
  expect(await versionsOfOurs(cluster)).toEqual(before);
}

test("with no flags it keeps the layout, the routes, the variables and the user's own fields", async () => {
  const before = await podSpec();
  await installUnderLoad();
  const after = await podSpec();
  expect(after.containers[0].env).toEqual(expect.arrayContaining(before.containers[0].env));
  expect(after).toMatchObject({ tolerations: TOLERATIONS, volumes: before.volumes });
  expect(after.initContainers).toBeUndefined();
  expect(kubelet.readyPods()).toHaveLength(1);
  expect(await tryMap("rude")).toContain("forbidden by the gateway's function");
  expect((await run("install", "--dry-run")).stdout).toContain("Every object is up to date.");
});

test("it stops before writing if the gateway lacks a routed function", async () => {
  gateway.functions["nope/health"] = answering(404, "error finding function nope.openfaas-fn: not found");
  await expectRefusal(["--function", "names,nope"], /nothing was changed.*"nope" was not found by the gateway/s);
});

test("it stops before writing if the pack would lack a routed function", () =>
  expectRefusal(["--standalone"], /FUNCTION_NAME: .*"names" not found/));

test("it refuses a change during which requests would fail", () =>
  expectRefusal(["--aggregated"], /cannot change to --aggregated/));

test("a function that fails on the dry-run request is taken out again, even if it fails open", async () => {
  gateway.functions.broken = answering(500, '{"message":"it threw"}');
  writeFiles(project.path, { "broken.yaml": `${ROUTES}  - { function: broken, failurePolicy: Ignore }\n` });
  const { code, stderr } = await run("install", "--routes", "broken.yaml");
  expect(stderr).toMatch(
    /was not checked by every policy: function "broken" answered HTTP 500 \(it threw\).*was undone/s,
  );
  expect(code).toBe(2);
  gateway.functions.broken = allow;
  expect(await gateway.calledBy(() => tryPod(cluster, "shop"))).toEqual(["names"]);
  const { data } = await cluster.mustRequest("GET", "/api/v1/namespaces/faas-admit/configmaps/faas-admit-routes");
  expect(data).toEqual({ "routes.yaml": ROUTES });
});

test("--standalone moves the same routes into a pack, with no failed write", async () => {
  await run("new", "names");
  await run("new", "forbidden-names");
  const handler = (body: string) => `import { validateAny } from "faas-admit";\n${body}`;
  writeFiles(project.path, {
    "functions/names/handler.ts": handler(
      'export default validateAny(({ name }) => (name === "bad" ? "a bad name" : []));',
    ),
    "functions/forbidden-names/handler.ts": handler(`import * as z from "zod";
      const settings = z.object({ words: z.array(z.string()) });
      export default validateAny({ settings }, ({ name, settings }) => (settings.words.includes(name) ? "ours" : []));`),
  });
  await installUnderLoad("--standalone");
  expect(await gateway.calledBy(async () => expect(await tryMap("rude")).toContain("forbidden-names: ours"))).toEqual(
    [],
  );
  const { tolerations, containers } = await podSpec();
  expect(tolerations).toEqual(TOLERATIONS);
  expect(containers[0].env).toContainEqual({ name: "LOG_LEVEL", valueFrom: expect.anything() });
});

test("a ready-made policy never silently replaces the user's own of the same name", async () => {
  writeFiles(project.path, {
    "stack.yaml":
      "provider: { name: openfaas }\nfunctions:\n  names: { lang: admission-ts, handler: functions/names }\n",
  });
  await expectRefusal([], /the cluster runs your own forbidden-names, but here there is only the ready-made one/);
});

test("uninstall stops while a CRD needs the proxy, and keeps a namespace that holds something else", async () => {
  await mustKubectl(cluster, ["apply", "-f", join(ROOT, "deployment/samples/cronjob-crd.yaml")]);
  expect(await run("uninstall")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("cronjobs.batch.example.com"),
  });
  expect(await tryPod(cluster, "shop", "bad")).toContain("a bad name");

  const stays = "The namespace faas-admit stays, because it also holds ConfigMap faas-admit/settings.";
  expect(await run("uninstall", "--force")).toMatchObject({ code: 0, stderr: expect.stringContaining(stays) });
  await until(
    "only the namespace to be left",
    async () => (await ourObjects(cluster)).join() === "Namespace faas-admit",
  );
});

test("a static installation in somebody else's namespace keeps its certificate when its routes change", async () => {
  const authority = await createAuthority("mine");
  const { cert, key } = await issueServerCertificate(authority, ["faas-admit.theirs.svc"]);
  writeFiles(project.path, { "ca.crt": authority.cert });
  await cluster.createNamespace("theirs");
  const secret = { metadata: { name: "mine" }, stringData: { "tls.crt": cert, "tls.key": key } };
  await cluster.mustRequest("POST", "/api/v1/namespaces/theirs/secrets", secret);
  const quick = ["--replicas", "1", "--env", "SHUTDOWN_DELAY_SECONDS=1"];
  const flags = ["--static", "--tls-secret", "mine", "--ca-file", "ca.crt", "--function", "names", ...quick];
  expect(await run("install", "-n", "theirs", ...flags)).toMatchObject({ code: 0 });
  expect(await tryMap("bad")).toBe("allowed");

  await installUnderLoad("-n", "theirs", "--env", "FUNCTION_NAME_CONFIGMAP=names");
  await until("the new route", async () => (await tryMap("bad")).includes("a bad name"));
  expect((await run("install", "-n", "theirs", "--dry-run")).stdout).toContain("Every object is up to date.");
  expect(await run("uninstall", "-n", "theirs")).toMatchObject({ code: 0 });
  const { metadata } = await cluster.mustRequest("GET", "/api/v1/namespaces/theirs");
  expect(metadata.labels).toEqual({ "kubernetes.io/metadata.name": "theirs" });
});
