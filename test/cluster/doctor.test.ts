import { appendFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, afterEach, beforeAll, expect, onTestFinished, test } from "vitest";
import { sourceDigest } from "#bundle";
import { webhookConfigurationPath } from "../../proxy/controller/names.ts";
import { createAuthority } from "../../proxy/controller/x509.ts";
import { faasAdmit } from "../cli/command.ts";
import { answering, type MockGateway, startMockGateway } from "../support/mock-gateway.ts";
import { makeFolder } from "../support/paths.ts";
import { until } from "../support/processes.ts";
import { denyBad, tryPod, untilGuarded } from "./support/admissions.ts";
import { type Cluster, startCluster } from "./support/cluster.ts";
import { GUARDED, type Installation, install, mustKubectl } from "./support/installation.ts";
import { reissue, validFor } from "./support/secret.ts";

const VALIDATING = webhookConfigurationPath("validate", "faas-admit");
const DEPLOYMENT = "/apis/apps/v1/namespaces/faas-admit/deployments/faas-admit";

const NOT_COVERED = /^warning coverage: not checked for requiredlabel/;

const folder = makeFolder();
let cluster: Cluster;
let gateway: MockGateway;
let installation: Installation;

beforeAll(async () => {
  cluster = await startCluster();
  gateway = await startMockGateway({ requiredlabel: denyBad });
  await cluster.createNamespace("shop", GUARDED);
  installation = await install(cluster, { gatewayUrl: gateway.url });
  // No kubelet reports it.
  await cluster.mustRequest("PATCH", `${DEPLOYMENT}/status`, { status: { replicas: 2, readyReplicas: 2 } });
  await untilGuarded(cluster, "shop");
});

afterEach(() => untilGuarded(cluster, "shop", 60_000));

afterAll(async () => {
  gateway?.close();
  await Promise.all([installation?.stop(), cluster?.stop()]);
  folder.remove();
});

const doctor = (...flags: string[]) =>
  faasAdmit(["doctor", ...flags], { cwd: folder.path, env: { KUBECONFIG: cluster.kubeconfig } });

/** Every finding but the good ones, as "level check: message -> fix". */
async function mismatches(flags = ["--gateway", gateway.url]): Promise<string[]> {
  const { code, stdout, stderr } = await doctor("-o", "json", ...flags);
  expect(stderr).toBe("");
  const findings = JSON.parse(stdout).filter(({ level }) => level !== "ok");
  expect(code).toBe(findings.some(({ level }) => level === "problem") ? 1 : 0);
  return findings.map(({ level, check, message, fix }) => `${level} ${check}: ${message} -> ${fix}`);
}

const like = (...patterns: RegExp[]) => patterns.map((pattern) => expect.stringMatching(pattern));
const setEnv = (change: string) =>
  mustKubectl(cluster, ["set", "env", "deploy/faas-admit", "-n", "faas-admit", change]);

/** With its permissions, the proxy would repair the damage before doctor saw it. */
async function withoutPermissions(binding: string, step: string, action: () => Promise<void>): Promise<void> {
  await mustKubectl(cluster, ["delete", binding, "faas-admit", "-n", "faas-admit"]);
  const metrics = async () => (await installation.replicas()[0].get("/metrics")).text();
  await until("the permissions to go", async () => (await metrics()).includes(`failing{step="${step}"} 1`));
  await action().finally(() => installation.withManifests("apply"));
  await until("the permissions to return", async () => !/failing\{.*\} 1/.test(await metrics()));
}

test("passes a sound installation, and stores nothing", async () => {
  const { code, stdout } = await doctor("--gateway", gateway.url);
  expect(stdout.replace(/until \S+/, "until TIME")).toBe(
    [
      "ok       proxy: 2 of 2 replicas are ready",
      "ok       registration: the webhooks match the routes",
      "ok       certificate: it is trusted, and valid until TIME",
      'ok       functions: function "requiredlabel" answers',
      "ok       coverage: the routes match what their functions say they cover",
      "ok       dry run: a Pod in shop got its verdict: allowed",
      "ok       deadlocks: the proxy and its functions can restart while the webhooks are down",
      "\n0 problems, 0 warnings\n",
    ].join("\n"),
  );
  expect(code).toBe(0);
  expect(gateway.calls.at(-1)?.body).toMatchObject({ dryRun: true, name: expect.stringContaining("doctor") });
  expect((await cluster.mustRequest("GET", "/api/v1/pods")).items).toEqual([]);
});

test("finds a wrong CA", () =>
  withoutPermissions("clusterrolebinding", "validate", async () => {
    const value = Buffer.from((await createAuthority("another")).cert).toString("base64");
    await cluster.mustRequest("PATCH", VALIDATING, [
      { op: "replace", path: "/webhooks/0/clientConfig/caBundle", value },
    ]);
    await until("calls to fail", async () => (await tryPod(cluster, "shop")).includes("x509"));
    expect(await mismatches()).toEqual(
      like(
        /^problem certificate: the CA in the webhook validate\S+ did not sign the certificate -> .*kubectl logs/,
        /^problem dry run: a Pod in shop got no verdict: .*x509.* -> follow the advice of the certificate check/,
      ),
    );
  }));

test("finds a certificate that is about to expire", () =>
  withoutPermissions("rolebinding", "secret", async () => {
    await reissue(cluster, validFor(-88, 2));
    expect(await mismatches()).toEqual(like(/^problem certificate: .* is about to expire, at .* -> .*kubectl logs/));
  }));

test("finds a missing function", async () => {
  const missing = answering(404, "error finding function requiredlabel.openfaas-fn: not found");
  Object.assign(gateway.functions, { requiredlabel: missing, "requiredlabel/health": missing });
  const found = await mismatches();
  Object.assign(gateway.functions, { requiredlabel: denyBad, "requiredlabel/health": undefined });
  expect(found).toEqual(
    like(
      /^problem functions: function "requiredlabel" was not found by the gateway.* -> check that it is deployed/,
      NOT_COVERED,
      /^problem dry run: .* was not found by the gateway.*check that it is deployed/,
    ),
  );
});

test("finds a gateway that is down, directly and through its Service", async () => {
  await cluster.createNamespace("openfaas");
  const service = { metadata: { name: "gateway" }, spec: { ports: [{ name: "http", port: 8080 }] } };
  await cluster.mustRequest("POST", "/api/v1/namespaces/openfaas/services", service);
  gateway.close();
  const [directly, throughService] = [await mismatches(), await mismatches([])];
  gateway = await startMockGateway(gateway.functions, Number(new URL(gateway.url).port));

  const dryRun = /^problem dry run: .* the connection was refused.*check that the gateway/;
  expect(directly).toEqual(
    like(/^problem functions: .* the connection was refused.*check that the gateway/, NOT_COVERED, dryRun),
  );
  expect(throughService).toEqual(
    like(/^problem functions: .* Service openfaas\/gateway, which is down/, NOT_COVERED, dryRun),
  );
});

test("finds a function that fails open and is skipped, although its health check passes", async () => {
  await installation.setEnv("FAILURE_POLICY=Ignore");
  gateway.functions.requiredlabel = answering(500, '{"message":"it threw"}');
  const skipped =
    /^problem dry run: .* not checked by every policy: .*"requiredlabel" answered HTTP 500 \(it threw\) -> check its logs/;
  await expect.poll(mismatches, { timeout: 60_000 }).toEqual(like(skipped));
  gateway.functions.requiredlabel = denyBad;
  await installation.setEnv("FAILURE_POLICY-");
  await expect.poll(mismatches, { timeout: 60_000 }).toEqual([]);
});

test("in a project, finds that OpenFaaS has kept a function's old code", async () => {
  const project = makeFolder();
  onTestFinished(project.remove);
  await faasAdmit(["new", "requiredlabel"], { cwd: project.path });
  const digest = await sourceDigest(join(project.path, "functions/requiredlabel"));
  gateway.functions["requiredlabel/health"] = () => ({ policies: [{ phase: "validate", form: "pods" }], digest });
  const inProject = async () =>
    (
      await faasAdmit(["doctor", "--gateway", gateway.url], {
        cwd: project.path,
        env: { KUBECONFIG: cluster.kubeconfig },
      })
    ).stdout;
  expect(await inProject()).toContain("code: the cluster runs this project's code of requiredlabel");
  appendFileSync(join(project.path, "functions/requiredlabel/handler.ts"), "export const changed = true;\n");
  expect(await inProject()).toMatch(/warning +code: requiredlabel runs other code .*\n.*if the new image is private/);
  gateway.functions["requiredlabel/health"] = undefined;
});

test("warns about a route for token reviews where the API server sends none", async () => {
  const { minor } = await cluster.mustRequest("GET", "/version");
  await setEnv("FUNCTION_NAME_TOKENREVIEW=requiredlabel");
  const found = await mismatches();
  await setEnv("FUNCTION_NAME_TOKENREVIEW-");
  const warned = found.some((line) =>
    /^warning registration: .*TOKENREVIEW, which the cluster does not send/i.test(line),
  );
  expect(warned).toBe(Number.parseInt(minor, 10) >= 37);
});

test("finds a deleted registration", async () => {
  await cluster.mustRequest("DELETE", VALIDATING);
  const found = await mismatches();
  await installation.withManifests("apply");
  expect(found).toEqual(
    like(
      /^problem registration: the ValidatingWebhookConfiguration faas-admit has been deleted -> apply the manifests/,
      /^warning dry run: none was tried/,
    ),
  );
});

test("finds a function that runs in a namespace that it guards, and its fix works", async () => {
  await cluster.createNamespace("policies", GUARDED);
  await setEnv("FUNCTION_NAME=requiredlabel.policies");
  const found = await mismatches();
  expect(found).toEqual(
    like(/^problem deadlocks: function "requiredlabel.policies" runs in policies, which it guards/),
  );

  await mustKubectl(cluster, found[0].split(" -> kubectl ")[1].split(" "));
  expect(await mismatches()).toEqual(
    like(/^problem registration: .* does not match the proxy's settings/, /deadlocks/),
  );
  await installation.rollOut();
  await expect.poll(mismatches, { timeout: 60_000 }).toEqual([]);
});

test("sees no deadlock in a namespace that the route's namespaceSelector leaves out", async () => {
  const route = { function: "requiredlabel.tools", namespaceSelector: { matchLabels: { tier: "apps" } } };
  const routes = `--from-literal=routes.yaml=${JSON.stringify({ validate: [route] })}`;
  const deadlocks = async () => (await mismatches()).filter((finding) => finding.includes(" deadlocks: "));
  await cluster.createNamespace("tools", GUARDED);
  await mustKubectl(cluster, ["create", "configmap", "faas-admit-routes", "-n", "faas-admit", routes]);
  onTestFinished(async () => void (await mustKubectl(cluster, ["delete", "cm/faas-admit-routes", "-n", "faas-admit"])));
  expect(await deadlocks()).toEqual(like(/^warning .* cannot start while a function that guards tools is down/));

  await mustKubectl(cluster, ["label", "namespace", "tools", "tier=apps"]);
  expect(await deadlocks()).toEqual(like(/^problem .* runs in tools, which it guards/));
});

test("finds another webhook that guards the proxy's Pods while we guard its own", async () => {
  const collection = "/apis/admissionregistration.k8s.io/v1/validatingwebhookconfigurations";
  const webhook = {
    name: "other.example.com",
    admissionReviewVersions: ["v1"],
    sideEffects: "None",
    clientConfig: { service: { namespace: "shop", name: "other" } },
    namespaceSelector: { matchLabels: { "kubernetes.io/metadata.name": "faas-admit" } },
    rules: [{ apiGroups: [""], apiVersions: ["v1"], resources: ["pods"], operations: ["CREATE"] }],
  };
  await cluster.mustRequest("POST", collection, { metadata: { name: "other" }, webhooks: [webhook] });
  const found = await mismatches();
  await cluster.mustRequest("DELETE", `${collection}/other`);
  expect(found).toEqual(like(/^problem deadlocks: .* other guards faas-admit, and we guard its namespace shop/));
});

test("finds a setting that no new replica could start with", async () => {
  await setEnv("FAILURE_POLICY=Open");
  const found = await mismatches();
  await setEnv("FAILURE_POLICY-");
  expect(found).toEqual(like(/^problem settings: .*FAILURE_POLICY: found "Open"/));
});

test("says so where there is no installation, no permission or no cluster", async () => {
  expect(await mismatches(["-n", "shop"])).toEqual(like(/^problem proxy: there is no Deployment faas-admit in shop/));
  const couldNotCheck = (text: string) => ({ code: 2, stdout: "", stderr: expect.stringContaining(text) });
  expect(await doctor("--kubeconfig", cluster.kubeconfigFor(installation.token))).toEqual(couldNotCheck("forbidden"));
  expect(await doctor("--context", "other")).toEqual(couldNotCheck('found the context "other"'));
  expect(await doctor("--kubeconfig", "missing")).toEqual(couldNotCheck("cannot read the kubeconfig missing"));
});
