// The proxy as an extension API server, with the real requiredlabel behind a stand-in gateway.
import { join } from "node:path";
import { Client } from "undici";
import { afterAll, beforeAll, expect, test } from "vitest";
import { AGGREGATED_GROUP, AGGREGATED_ROOT, API_SERVICE_NAME, API_SERVICE_PATH } from "../../proxy/controller/names.ts";
import { createAuthority, issueClientCertificate, type KeyPair } from "../../proxy/controller/x509.ts";
import { faasAdmit } from "../cli/command.ts";
import { type RunningFunction, startFunction } from "../support/functions.ts";
import { type MockGateway, startMockGateway } from "../support/mock-gateway.ts";
import { ROOT } from "../support/paths.ts";
import { until } from "../support/processes.ts";
import { tryPod, untilGuarded } from "./support/admissions.ts";
import { type Cluster, startCluster } from "./support/cluster.ts";
import { GUARDED, type Installation, install, mustKubectl } from "./support/installation.ts";
import { ageAuthority, HOST, readSecret, servedBy } from "./support/secret.ts";

const VALIDATIONS = `${AGGREGATED_ROOT}/validations`;
const AS_ADMIN = { "x-remote-user": "admin", "x-remote-group": "system:masters" };
const sample = (name: string) => join(ROOT, `deployment/samples/pod-${name}.yaml`);

let cluster: Cluster;
let requiredlabel: RunningFunction;
let gateway: MockGateway;
let installation: Installation;
let review: string;

beforeAll(async () => {
  [cluster, requiredlabel] = await Promise.all([startCluster(), startFunction("requiredlabel")]);
  gateway = await startMockGateway({
    requiredlabel: async ({ text }) => (await requiredlabel.call(JSON.parse(text))).body,
  });
  await cluster.createNamespace("shop", GUARDED);
  review = (await faasAdmit(["review", sample("without-labels")])).stdout;
  installation = await install(cluster, { gatewayUrl: gateway.url, flags: ["--aggregated"] });
});

afterAll(async () => {
  gateway?.close();
  await Promise.all([installation?.stop(), requiredlabel?.stop(), cluster?.stop()]);
});

async function connectDirectly(pair?: KeyPair): Promise<Client> {
  const connect = { ca: (await readSecret(cluster))["ca.crt"], ...pair };
  return new Client(`https://127.0.0.1:${installation.replicas()[0].port}`, { connect });
}

async function statusOn(client: Client, path = VALIDATIONS, headers: object = AS_ADMIN): Promise<number> {
  const answer = await client.request({ method: "POST", path, headers: { host: HOST, ...headers }, body: review });
  await answer.body.dump();
  return answer.statusCode;
}

/** The status of a review that is sent straight to the proxy. */
async function statusFor(pair?: KeyPair, path?: string, headers?: object): Promise<number> {
  const client = await connectDirectly(pair);
  return statusOn(client, path, headers).finally(() => client.close());
}

const sendAs = (...flags: string[]) => cluster.kubectl(["create", "--raw", VALIDATIONS, "-f", "-", ...flags], review);
const doctor = () => faasAdmit(["doctor", "--kubeconfig", cluster.kubeconfig, "--gateway", gateway.url]);

test("nothing is registered until the APIService is Available", async () => {
  await until("its CA", async () => (await cluster.mustRequest("GET", API_SERVICE_PATH)).spec.caBundle);
  expect(await doctor()).toMatchObject({ code: 1, stdout: expect.stringContaining("is not Available") });
  expect(await installation.webhooks()).toEqual([]);

  await installation.useExternalName();
  await mustKubectl(cluster, ["wait", "--for=condition=Available", `apiservice/${API_SERVICE_NAME}`, "--timeout=90s"]);
  await untilGuarded(cluster, "shop");
  expect((await installation.webhooks())[0].clientConfig).toEqual({
    service: { namespace: "default", name: "kubernetes", port: 443, path: VALIDATIONS },
  });
});

test("the samples get their verdicts", async () => {
  const apply = (name: string) => cluster.kubectl(["apply", "-n", "shop", "-f", sample(name)]);
  expect((await apply("without-labels")).stderr).toMatch(/denied the request.*app\.kubernetes\.io\/name/s);
  expect(await apply("with-labels")).toMatchObject({ code: 0, stderr: "" });
  expect(await apply("with-skip-annotation")).toMatchObject({ code: 0, stderr: "" });
  expect(await doctor()).toMatchObject({ code: 0, stdout: expect.stringContaining("got its verdict: denied") });
});

test("discovery lists the three resources", async () => {
  const listed = () => mustKubectl(cluster, ["api-resources", `--api-group=${AGGREGATED_GROUP}`, "-o", "name"]);
  const names = ["mutations", "statusreviews", "validations"].map((name) => `${name}.${AGGREGATED_GROUP}\n`).join("");
  await expect.poll(() => listed().catch(String), { timeout: 90_000, interval: 500 }).toBe(names);
});

test("kubectl create --raw sends a review, for a user who has the right", async () => {
  expect(JSON.parse((await sendAs()).stdout).response.allowed).toBe(false);
  expect((await sendAs("--as=developer")).stderr).toContain("Forbidden");

  const rule = ["--verb=create", `--resource=validations.${AGGREGATED_GROUP}`];
  await mustKubectl(cluster, ["create", "clusterrole", "reviewer", ...rule]);
  await mustKubectl(cluster, ["create", "clusterrolebinding", "reviewer", "--clusterrole=reviewer", "--group=team"]);
  await until("the right", async () => (await sendAs("--as=developer", "--as-group=team")).code === 0);
});

test("only the front proxy is believed, and the proxy checks the user's rights itself", async () => {
  const { authority, client } = cluster.frontProxy;
  const fromAnotherCa = await issueClientCertificate(await createAuthority("front proxy"), "front-proxy-client");
  const called = await gateway.calledBy(async () => {
    expect({
      forgedHeaders: await statusFor(),
      anotherCa: await statusFor(fromAnotherCa),
      anotherName: await statusFor(await issueClientCertificate(authority, "somebody")),
      noUser: await statusFor(client, VALIDATIONS, {}),
      noRights: await statusFor(client, VALIDATIONS, { "x-remote-user": "nobody" }),
    }).toEqual({ forgedHeaders: 401, anotherCa: 401, anotherName: 401, noUser: 401, noRights: 403 });
  });
  expect(called).toEqual([]);
  expect(await statusFor(client)).toBe(200);
});

test.each(["/validate", "/mutate"])("%s is closed, even to the front proxy", async (path) => {
  expect(await statusFor(cluster.frontProxy.client, path)).toBe(404);
});

test("a new CA and new allowed names of the front proxy are followed, on open connections too", async () => {
  const path = "/api/v1/namespaces/kube-system/configmaps/extension-apiserver-authentication";
  const { data } = await cluster.mustRequest("GET", path);
  const authority = await createAuthority("next front proxy");
  const next = await issueClientCertificate(authority, "next");
  const added = {
    "requestheader-client-ca-file": data["requestheader-client-ca-file"] + authority.cert,
    "requestheader-allowed-names": '["front-proxy-client","next"]',
  };
  await cluster.mustRequest("PATCH", path, { data: added });
  await until("the new one to be believed", async () => (await statusFor(next)) === 200);

  const open = await connectDirectly(next);
  expect(await statusOn(open)).toBe(200);
  await cluster.mustRequest("PATCH", path, { data });
  await until("it to be refused again", async () => (await statusOn(open)) === 401);
  await open.close();
});

test("the APIService follows a renewed CA", async () => {
  await ageAuthority(cluster);
  const aged = await readSecret(cluster);
  const bundle = async () => Buffer.from((await cluster.mustRequest("GET", API_SERVICE_PATH)).spec.caBundle, "base64");
  const isRenewed = async () => (await servedBy(installation.replicas()[0], `${await bundle()}`)) !== aged["tls.crt"];
  await until("a certificate from the new CA", isRenewed, 90_000);
  await installation.rollOut();
  expect(await tryPod(cluster, "shop")).toContain("denied the request");
});
