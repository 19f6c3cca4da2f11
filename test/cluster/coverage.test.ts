// A function says what it covers, and the installed proxy registers and routes that.
import { afterAll, beforeAll, expect, test } from "vitest";
import { faasAdmit } from "../cli/command.ts";
import { makeProject, projectFiles, startDev, type TestDev } from "../support/dev.ts";
import { startPack } from "../support/packs.ts";
import { until } from "../support/processes.ts";
import { pod, workload } from "../template/workloads.ts";
import { podNamed, registered, tryCreate, tryPod } from "./support/admissions.ts";
import { type Cluster, startCluster } from "./support/cluster.ts";
import { createKind } from "./support/definitions.ts";
import { GUARDED, type Installation, install, mustKubectl } from "./support/installation.ts";

const policy = (text: string) => `import * as sdk from "faas-admit"; export default ${text};`;
const project = makeProject(
  projectFiles({
    hosts: policy('sdk.validate("Ingress", ({ name }) => (name === "bad" ? "a bad Ingress" : undefined))'),
    reach: policy('["Secret", "RoleBinding", "Lease", "Namespace"].map((kind) => sdk.validate(kind, () => "no"))'),
    care: policy(`[
      sdk.validatePods(({ subresource }) => (subresource ? "only on-call may debug" : undefined)),
      sdk.validatePods(({ name, object }) => (name === "owned" && !("ownerReferences" in object.metadata) ? "keep the owner" : undefined)),
      sdk.validate("ConfigMap", ({ object }) => (JSON.stringify(object).includes("password") ? "no passwords" : undefined)),
    ]`),
    chatty: policy(`[sdk.mutatePods, sdk.validatePods].map((form) => form(({ warn }) => {
      for (let count = 0; count < 60; count++) warn(form.name + count + " is worth a long warning".repeat(5));
    }))`),
  }),
);
const SHOP = "/api/v1/namespaces/shop";
const ROLLOUTS = "/apis/argoproj.io/v1/namespaces/shop/rollouts";

let cluster: Cluster;
let dev: TestDev;
let installation: Installation;

beforeAll(async () => {
  [cluster, dev] = await Promise.all([
    startCluster(),
    startDev({ FUNCTION_NAME: "hosts", FUNCTION_NAME_JOB: "care", FUNCTION_PACK: "policies" }, project.path),
  ]);
  await cluster.createNamespace("shop", GUARDED);
  await createKind(cluster, { group: "argoproj.io", kind: "Rollout", plural: "rollouts", scope: "Namespaced" });
  await cluster.mustRequest("POST", `${SHOP}/configmaps`, {
    metadata: { name: "old", finalizers: ["example.com/keep"] },
    data: { a: "password" },
  });
  installation = await install(cluster, { gatewayUrl: dev.gatewayUrl });
});

afterAll(async () => {
  await Promise.all([installation?.stop(), dev?.stop(), cluster?.stop()]);
  project.remove();
});

const tryIngress = (name: string) =>
  tryCreate(cluster, "/apis/networking.k8s.io/v1/namespaces/shop/ingresses", {
    metadata: { name },
    spec: { defaultBackend: { service: { name: "web", port: { number: 80 } } } },
  });
const eventually = (attempt: () => Promise<unknown>) => expect.poll(attempt, { timeout: 60_000 });
const beyondWorkloads = async () =>
  registered(await installation.webhooks()).filter(
    (rule) => !/ (apps|batch)\/| \/(pods|replicationcontrollers)/.test(rule),
  );

async function setEnv(...changes: string[]): Promise<void> {
  await mustKubectl(cluster, ["set", "env", "deployment/faas-admit", "-n", "faas-admit", ...changes]);
  await restart();
}

async function restart(variables = {}): Promise<void> {
  await installation.stopReplicas("SIGINT");
  await installation.startReplica(variables);
}

async function setRoutes(routes: object): Promise<void> {
  const metadata = { name: "faas-admit-routes", namespace: "faas-admit" };
  await mustKubectl(cluster, ["apply", "-f", "-"], {
    apiVersion: "v1",
    kind: "ConfigMap",
    metadata,
    data: { "routes.yaml": JSON.stringify(routes) },
  });
  await installation.syncVolumes();
}

async function coverageFindings(): Promise<string[]> {
  const env = { KUBECONFIG: cluster.kubeconfig };
  const { stdout } = await faasAdmit(["doctor", "-o", "json", "--gateway", dev.gatewayUrl], { env });
  return JSON.parse(stdout).flatMap(({ check, level, message }) =>
    check === "coverage" ? `${level}: ${message}` : [],
  );
}

test("FUNCTION_NAME switches on an Ingress policy, and gives Ingresses to no other function", async () => {
  await setEnv("FUNCTION_NAME=requiredlabel,hosts");
  await eventually(() => tryIngress("bad")).toMatch(/denied the request: hosts: a bad Ingress$/);
  expect(await tryIngress("good")).toBe("allowed");
  expect(await coverageFindings()).toEqual([expect.stringMatching(/^ok/)]);
});

test("while no function can be asked, the registration stays and an Ingress is not admitted", async () => {
  const before = await beyondWorkloads();
  await restart({ GATEWAY_URL: "http://127.0.0.1:1" });
  const [replica] = installation.replicas();
  await until("a round of the controller", () =>
    replica.logs().some(({ msg }) => msg === "cannot ask a function what it covers"),
  );
  await eventually(() => tryIngress("good")).toContain('function "hosts" could not be reached');
  await until("a second round", async () =>
    (await (await replica.get("/metrics")).text()).includes('failing{step="validate"} 0'),
  );
  expect(await beyondWorkloads()).toEqual(before);
  expect(before).toEqual(["Fail networking.k8s.io/ingresses CREATE", "Fail networking.k8s.io/ingresses UPDATE"]);
});

test("Secrets, RBAC, vital and cluster-scoped kinds are not added, an empty variable wins, and doctor says so", async () => {
  await setEnv("FUNCTION_NAME=hosts,reach", "FUNCTION_NAME_INGRESS=", "FUNCTION_NAME_PDO=requiredlabel");
  await eventually(beyondWorkloads).toEqual([]);
  const findings = await coverageFindings();
  for (const kind of ["Ingress", "Secret", "RoleBinding", "Lease", "Namespace"]) {
    expect(findings).toContainEqual(expect.stringMatching(`^problem: .* validates ${kind} is never called`));
  }
  expect(findings).toContainEqual(expect.stringContaining("PDO is not known, and looks like a misspelling of Pod"));
});

test("a debug container and the removal of an owner are denied, and an older object can lose its finalizer", async () => {
  await setEnv("FUNCTION_NAME=care", "FUNCTION_NAME_INGRESS-", "FUNCTION_NAME_PDO-");
  const withWord = { metadata: { name: "new" }, data: { a: "password" } };
  await eventually(() => tryCreate(cluster, `${SHOP}/configmaps`, withWord)).toContain("no passwords");
  expect((await cluster.request("PATCH", `${SHOP}/configmaps/old`, { metadata: { finalizers: null } })).status).toBe(
    200,
  );

  const ownerReferences = [{ apiVersion: "v1", kind: "ConfigMap", name: "old", uid: "1" }];
  await cluster.mustRequest("POST", `${SHOP}/pods`, {
    ...podNamed("owned"),
    metadata: { name: "owned", ownerReferences },
  });
  const debug = await cluster.kubectl(["debug", "-n", "shop", "owned", "--image=busybox:1.37", "--profile=general"]);
  expect(debug.stderr).toContain("only on-call may debug");
  const disowned = await cluster.request("PATCH", `${SHOP}/pods/owned`, { metadata: { ownerReferences: null } });
  expect(disowned.body.message).toContain("keep the owner");
});

const privileged = { ...workload("Deployment", pod({ hostPID: true })), apiVersion: "argoproj.io/v1", kind: "Rollout" };

async function expectMutatedAndDenied(): Promise<void> {
  await eventually(() => tryCreate(cluster, ROLLOUTS, privileged)).toContain(
    "pod-security: spec.template.spec.hostPID",
  );
  const create = () =>
    cluster.request("POST", `${ROLLOUTS}?dryRun=All`, { ...privileged, spec: workload("Deployment").spec });
  await eventually(async () => JSON.stringify((await create()).body)).toContain('"limits":{"memory":"256Mi"}');
}

test("a pack mutates and denies a Rollout, through the gateway and directly", async () => {
  const kinds = ["Pod", "Rollout.argoproj.io"];
  const exemptions = [{ names: ["legacy*"] }];
  await setRoutes({
    mutate: [{ function: "default-memory", kinds, exemptions }],
    validate: [
      { function: "pod-security", kinds },
      { function: "memory-limits", kinds, exemptions },
    ],
  });
  await setEnv("FUNCTION_NAME=hosts", "FUNCTION_PACK=policies");
  await expectMutatedAndDenied();
  await eventually(() => tryIngress("bad")).toContain("a bad Ingress");

  const pack = await startPack([], project.path);
  try {
    await restart({ ...pack.proxyVariables, GATEWAY_URL: "http://127.0.0.1:1" });
    await expectMutatedAndDenied();
    expect(pack.stdout()).toContain('"function":"pod-security"');
  } finally {
    await restart();
    await pack.stop();
  }
});

test("an exemption by name holds in both phases for a generated name", async () => {
  const create = () =>
    cluster.request("POST", `${SHOP}/pods?dryRun=All`, { ...podNamed(""), metadata: { generateName: "legacy-5d9c-" } });
  await eventually(async () => (await create()).status).toBe(201);
  expect((await create()).body.spec.containers[0].resources).toEqual({});
  expect(await tryPod(cluster, "shop")).toBe("allowed");
});

test("a skipped function is seen, however many warnings the others give", async () => {
  await setRoutes({
    mutate: [{ function: "chatty" }],
    validate: [{ function: "chatty" }, { function: "absent", failurePolicy: "Ignore" }],
  });
  const warnings = async () => (await cluster.request("POST", `${SHOP}/pods?dryRun=All`, podNamed("web"))).warnings;
  await eventually(warnings).toContainEqual(expect.stringContaining('skipped: function "absent"'));
  expect((await warnings()).filter((text) => text.startsWith("chatty")).length).toBeGreaterThan(20);
});

test("scan does not apply the patch of a mutator in shadow mode", async () => {
  const routes = {
    mutate: [{ function: "default-memory", mode: "shadow" }],
    validate: [{ function: "memory-limits" }],
  };
  project.write("shadow.yaml", JSON.stringify(routes));
  const env = { KUBECONFIG: cluster.kubeconfig };
  const { code, stdout } = await faasAdmit(["scan", "--routes", "shadow.yaml", "-n", "shop"], {
    cwd: project.path,
    env,
  });
  expect(code).toBe(1);
  expect(stdout).toMatch(/owned +warned +default-memory +in shadow mode.*\n.*owned +denied +memory-limits/);
});
