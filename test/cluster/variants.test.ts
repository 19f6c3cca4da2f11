// The other outputs of `faas-admit manifests`, one after another in one cluster.
import { join } from "node:path";
import { Agent, request } from "undici";
import { afterAll, afterEach, beforeAll, expect, test } from "vitest";
import { webhookConfigurationPath } from "../../proxy/controller/names.ts";
import { createAuthority, issueClientCertificate, issueServerCertificate } from "../../proxy/controller/x509.ts";
import { faasAdmit, writeFiles } from "../cli/command.ts";
import { type MockGateway, startMockGateway } from "../support/mock-gateway.ts";
import { makeFolder } from "../support/paths.ts";
import { until } from "../support/processes.ts";
import { denyBad, registered, tryPod, untilGuarded } from "./support/admissions.ts";
import { type Cluster, startCluster } from "./support/cluster.ts";
import { GUARDED, type Installation, install, mustKubectl, printManifests } from "./support/installation.ts";
import { HOST, makeCredentials, readSecret } from "./support/secret.ts";

const folder = makeFolder();
const file = (name: string) => join(folder.path, name);

let cluster: Cluster;
let gateway: MockGateway;
let installation: Installation | undefined;

/** What a cluster's admin does, as docs/security.md has it, for the API server to show a client certificate. */
async function writeAdmissionConfiguration(): Promise<void> {
  const authority = await createAuthority("API server clients");
  const { cert, key } = await issueClientCertificate(authority, "kube-apiserver");
  const user = { "client-certificate": file("client.crt"), "client-key": file("client.key") };
  const configuration = {
    apiVersion: "apiserver.config.k8s.io/v1",
    kind: "WebhookAdmissionConfiguration",
    kubeConfigFile: file("kubeconfig"),
  };
  const plugins = ["ValidatingAdmissionWebhook", "MutatingAdmissionWebhook"].map((name) => ({ name, configuration }));
  writeFiles(folder.path, {
    "client-ca.crt": authority.cert,
    "client.crt": cert,
    "client.key": key,
    kubeconfig: JSON.stringify({ apiVersion: "v1", kind: "Config", users: [{ name: HOST, user }] }),
    admission: JSON.stringify({ apiVersion: "apiserver.config.k8s.io/v1", kind: "AdmissionConfiguration", plugins }),
  });
}

beforeAll(async () => {
  await writeAdmissionConfiguration();
  cluster = await startCluster({ apiServerFlags: [`--admission-control-config-file=${file("admission")}`] });
  gateway = await startMockGateway({ requiredlabel: denyBad });
  await Promise.all([cluster.createNamespace("shop", GUARDED), cluster.createNamespace("faas-admit")]);
});

afterEach(async () => {
  if (installation === undefined) return;
  await installation.stop();
  await installation.withManifests("delete");
  installation = undefined;
  await until("the webhooks to go", async () => (await tryPod(cluster, "shop", "bad")) === "allowed");
});

afterAll(async () => {
  gateway?.close();
  await cluster?.stop();
  folder.remove();
});

const installWith = (...flags: string[]) =>
  install(cluster, { gatewayUrl: gateway.url, flags: ["--no-create-namespace", ...flags] });

test("static: it works with the user's Secret and no rights, and registers what the proxy would", async () => {
  const authority = await createAuthority("mine");
  const { cert, key } = await issueServerCertificate(authority, [HOST]);
  writeFiles(folder.path, { "ca.crt": authority.cert, "tls.crt": cert, "tls.key": key });
  const pair = [`--cert=${file("tls.crt")}`, `--key=${file("tls.key")}`];
  await mustKubectl(cluster, ["create", "secret", "tls", "mine", "-n", "faas-admit", ...pair]);
  const routes = ["--env", "DEFAULT_OPERATIONS=CREATE,UPDATE,DELETE,CONNECT"];

  installation = await installWith(...routes, "--static", "--tls-secret", "mine", "--ca-file", file("ca.crt"));
  await untilGuarded(cluster, "shop");
  expect(await tryPod(cluster, "shop")).toBe("allowed");
  expect(await tryPod(cluster, "default", "bad")).toBe("allowed");
  const asAccount = ["--kubeconfig", cluster.kubeconfigFor(installation.token)];
  const { stderr } = await cluster.kubectl([...asAccount, "get", "validatingwebhookconfiguration", "faas-admit"]);
  expect(stderr).toContain("Forbidden");
  await installation.withManifests("diff");
  const doctor = await faasAdmit(["doctor", "--kubeconfig", cluster.kubeconfig, "--gateway", gateway.url]);
  expect(doctor).toMatchObject({ code: 0, stdout: expect.stringContaining("certificate: it is trusted") });

  const printed = registered(await installation.webhooks());
  await installation.stop();
  await installation.withManifests("delete");
  installation = await installWith(...routes);
  await expect.poll(async () => registered(await installation.webhooks()), { timeout: 30_000 }).toEqual(printed);
});

test("cert-manager: the proxy serves the issued certificate, and leaves an injected CA alone", async () => {
  // The test does cert-manager's part, with kinds that take any content.
  for (const kind of ["Certificate", "Issuer"]) {
    const plural = `${kind.toLowerCase()}s`;
    const schema = { openAPIV3Schema: { type: "object", "x-kubernetes-preserve-unknown-fields": true } };
    const versions = [{ name: "v1", served: true, storage: true, schema }];
    const metadata = { name: `${plural}.cert-manager.io` };
    const spec = { group: "cert-manager.io", scope: "Namespaced", names: { kind, plural }, versions };
    await cluster.mustRequest("POST", "/apis/apiextensions.k8s.io/v1/customresourcedefinitions", { metadata, spec });
  }
  await until("the kinds", () => mustKubectl(cluster, ["get", "certificates,issuers", "-o", "yaml"]));
  const stringData = await makeCredentials();
  const secret = { metadata: { name: "faas-admit-serving" }, stringData };
  await cluster.mustRequest("POST", "/api/v1/namespaces/faas-admit/secrets", secret);
  installation = await installWith("--cert-manager");
  await untilGuarded(cluster, "shop");

  const caBundle = Buffer.from(stringData["ca.crt"] + (await createAuthority("next")).cert).toString("base64");
  await cluster.mustRequest("PATCH", webhookConfigurationPath("validate", "faas-admit"), [
    { op: "replace", path: "/webhooks/0/clientConfig/caBundle", value: caBundle },
    { op: "replace", path: "/webhooks/0/failurePolicy", value: "Ignore" },
  ]);
  const repaired = [{ failurePolicy: "Fail", clientConfig: { caBundle } }];
  await expect.poll(() => installation.webhooks(), { timeout: 30_000 }).toMatchObject(repaired);
});

test("client certificate: the API server is served, and a caller without one is not", async () => {
  installation = await installWith("--client-ca-file", file("client-ca.crt"));
  await untilGuarded(cluster, "shop");
  expect(await tryPod(cluster, "shop")).toBe("allowed");

  const dispatcher = new Agent({ connect: { ca: (await readSecret(cluster))["ca.crt"] } });
  const url = `https://127.0.0.1:${installation.replicas()[0].port}/validate`;
  const answer = await request(url, { method: "POST", headers: { host: HOST }, body: "{}", dispatcher });
  expect(await answer.body.json()).toMatchObject({ code: 403, message: expect.stringContaining("CLIENT_CA_FILE") });
  await dispatcher.close();
});

test("client certificate: an API server with one from another CA is told so", async () => {
  writeFiles(folder.path, { "other-ca.crt": (await createAuthority("another")).cert });
  installation = await installWith("--client-ca-file", file("other-ca.crt"));
  await until("a refusal", async () => (await tryPod(cluster, "shop")).includes("CLIENT_CA_FILE"));
});

test("the API server accepts the NetworkPolicies", async () => {
  await cluster.createNamespace("openfaas-fn");
  const manifests = await printManifests(["--network-policies", "127.0.0.1/32"]);
  const output = await mustKubectl(cluster, ["apply", "--dry-run=server", "--validate=strict", "-f", "-"], manifests);
  expect(output.match(/^networkpolicy/gm)).toHaveLength(2);
});
