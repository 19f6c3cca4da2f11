// The certificate that the proxy keeps for itself, and the copies of its CA in the webhooks and in a converted CRD.
import { X509Certificate } from "node:crypto";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { certificatesIn } from "../../proxy/controller/credentials.ts";
import { type RunningFunction, startFunction } from "../support/functions.ts";
import { type MockGateway, startMockGateway } from "../support/mock-gateway.ts";
import { ROOT } from "../support/paths.ts";
import { until } from "../support/processes.ts";
import { denyBad, untilGuarded, wrongOutcomesDuring } from "./support/admissions.ts";
import { type Cluster, startCluster } from "./support/cluster.ts";
import { GUARDED, type Installation, install, mustKubectl } from "./support/installation.ts";
import {
  ageAuthority,
  makeCredentials,
  readSecret,
  reissue,
  servedBy,
  validFor,
  writeSecret,
} from "./support/secret.ts";

const sample = (name: string) => join(ROOT, `deployment/samples/${name}.yaml`);
const CRD = "/apis/apiextensions.k8s.io/v1/customresourcedefinitions/cronjobs.batch.example.com";
const SLOW_MS = 90_000;

let cluster: Cluster;
let converter: RunningFunction;
let gateway: MockGateway;
let installation: Installation;

beforeAll(async () => {
  [cluster, converter] = await Promise.all([startCluster(), startFunction("cronjob-versions")]);
  gateway = await startMockGateway({
    requiredlabel: denyBad,
    "cronjob-versions": async ({ body }) => (await converter.call(body, { phase: "convert" })).body,
  });
  await cluster.createNamespace("shop", GUARDED);
  const converts = ["--env", "CONVERSION_FUNCTION_NAME_CRONJOB=cronjob-versions", "--crd", sample("cronjob-crd")];
  const flags = ["--function", "requiredlabel", ...converts];
  installation = await install(cluster, { gatewayUrl: gateway.url, flags, replicas: 3 });
  await untilGuarded(cluster, "shop");
});

afterAll(async () => {
  gateway?.close();
  await Promise.all([installation?.stop(), converter?.stop(), cluster?.stop()]);
});

const decoded = (base64 = "") => Buffer.from(base64, "base64").toString();
const bundleOfWebhook = async () => decoded((await installation.webhooks())[0].clientConfig.caBundle);
const bundleOfCrd = async () =>
  decoded((await cluster.mustRequest("GET", CRD)).spec.conversion.webhook.clientConfig.caBundle);
const servedByAll = (ca: string) => Promise.all(installation.replicas().map((replica) => servedBy(replica, ca)));

/** Waits until the Secret passes `check`, every replica serves it, and every bundle has its CAs. */
function untilSettled(what: string, check: (certificate: X509Certificate, authorities: X509Certificate[]) => boolean) {
  const attempt = async () => {
    const stored = await readSecret(cluster);
    const bundles = [await bundleOfWebhook(), await bundleOfCrd()];
    const isSettled =
      check(new X509Certificate(stored["tls.crt"]), certificatesIn(stored["ca.crt"])) &&
      bundles.every((bundle) => bundle === stored["ca.crt"]) &&
      (await servedByAll(stored["ca.crt"])).every((served) => served === stored["tls.crt"]);
    return isSettled && stored;
  };
  return until(what, attempt, SLOW_MS);
}

const isFromNewest = (certificate: X509Certificate, [newest]: X509Certificate[]) =>
  certificate.verify(newest.publicKey) && daysLeft(newest) > 700;
const daysLeft = ({ validTo }: X509Certificate) => (Date.parse(validTo) - Date.now()) / 86_400_000;

/** The API server keeps its connections, so a stream alone would not notice a certificate that it does not trust. */
async function errorsDuring(action: () => Promise<unknown>): Promise<string[]> {
  const distrusted: string[] = [];
  let isOver = false;
  const handshakes = until(
    "the end",
    async () => {
      for (const bundle of [await bundleOfWebhook(), await bundleOfCrd()]) {
        await servedByAll(bundle).catch((error) => distrusted.push(String(error)));
      }
      return isOver;
    },
    3 * SLOW_MS,
  );
  const wrong = await wrongOutcomesDuring(cluster, "shop", action).finally(() => {
    isOver = true;
  });
  await handshakes;
  return [...wrong, ...distrusted];
}

async function expectCronJobToConvert(name: string): Promise<void> {
  const path = (version: string) => `/apis/batch.example.com/${version}/namespaces/default/cronjobs`;
  const spec = { schedule: { minute: "30", hour: "3", dayOfWeek: "1-5" }, concurrencyPolicy: "Forbid" };
  const cronJob = { apiVersion: "batch.example.com/v2", kind: "CronJob", metadata: { name }, spec };
  // The API server takes a moment to act on a CRD's new bundle.
  await until("a CronJob to be stored", () => cluster.mustRequest("POST", path("v2"), cronJob));
  const read = async (version: string) => (await cluster.mustRequest("GET", `${path(version)}/${name}`)).spec;
  expect(await read("v1")).toEqual({ ...spec, schedule: "30 3 * * 1-5" });
  expect(await read("v2")).toEqual(spec);
}

test("replicas that start together agree on one certificate", async () => {
  const stored = await readSecret(cluster);
  expect(certificatesIn(stored["ca.crt"])).toHaveLength(1);
  expect(await servedByAll(await bundleOfWebhook())).toEqual(Array(3).fill(stored["tls.crt"]));
  for (const replica of installation.replicas()) {
    expect(replica.logs().filter(({ msg }) => msg === "serving a certificate")).toHaveLength(1);
  }
  // Two are enough for the rest.
  await installation.replicas()[2].stop("SIGINT");
});

test("a CRD that comes after the proxy gets the CA, and keeps it when applied again", async () => {
  await mustKubectl(cluster, ["apply", "-f", sample("cronjob-crd")]);
  const stored = await untilSettled("the CRD to have the CA", () => true);
  await expectCronJobToConvert("first");
  await mustKubectl(cluster, ["apply", "-f", sample("cronjob-crd")]);
  expect(await bundleOfCrd()).toBe(stored["ca.crt"]);
});

test("no call fails while the certificate and then the CA are renewed", async () => {
  const first = await readSecret(cluster);
  const faults = await errorsDuring(async () => {
    await reissue(cluster, validFor(-70, 20));
    const renewed = await untilSettled("a new certificate", (certificate) => daysLeft(certificate) > 80);
    expect(renewed["ca.crt"]).toBe(first["ca.crt"]);

    await ageAuthority(cluster);
    const overlapping = await untilSettled("a new CA", isFromNewest);
    expect(overlapping["ca.key"]).not.toBe(first["ca.key"]);
    expect(certificatesIn(overlapping["ca.crt"])).toHaveLength(2);

    await reissue(cluster, validFor(-1, 89));
    await untilSettled("the old CA to go", (_, authorities) => authorities.length === 1);
  });
  expect(faults).toEqual([]);
});

test("a CronJob written as v2 reads back as v1 and v2, also after the CA is renewed", async () => {
  // New replicas leave the API server no connection from before.
  await installation.stopReplicas("SIGINT");
  await Promise.all([installation.startReplica(), installation.startReplica()]);
  await expectCronJobToConvert("second");
  // A changed CRD has its cache filled again, and until then a list gets a 429.
  const { items } = await until("a list", () => cluster.mustRequest("GET", "/apis/batch.example.com/v2/cronjobs"));
  expect(items.map(({ spec }) => spec.schedule.dayOfWeek)).toEqual(["1-5", "1-5"]);
});

test.each([
  ["emptied", { data: null }],
  ["damaged", { stringData: { "tls.key": "-----BEGIN PRIVATE KEY-----\nAAAA", "tls.crt": "nonsense" } }],
])("running replicas mend a Secret that is %s, and no call fails", async (_name, patch) => {
  const faults = await errorsDuring(async () => {
    await cluster.mustRequest("PATCH", installation.secretPath, patch);
    await untilSettled("a sound Secret", isFromNewest);
  });
  expect(faults).toEqual([]);
});

test("a Secret that expired while the proxy was down is replaced", async () => {
  await installation.stopReplicas("SIGINT");
  await writeSecret(cluster, await makeCredentials(validFor(-800, -1), validFor(-90, -1)));
  await installation.startReplica();
  const stored = await untilSettled("a new CA", isFromNewest);
  expect(certificatesIn(stored["ca.crt"])).toHaveLength(1);
  await untilGuarded(cluster, "shop");
});

test("a Secret without our label is never written, and the proxy says why it is not ready", async () => {
  await installation.stopReplicas("SIGINT");
  const label = (value: string | null) => ({ metadata: { labels: { "faas-admit/managed": value } } });
  const foreign = await cluster.mustRequest("PATCH", installation.secretPath, { ...label(null), data: null });
  const replica = await installation.spawnReplica();
  const { error } = await until("a complaint", () => replica.logs().find(({ step }) => step === "secret"));
  expect(error).toContain("lacks the label faas-admit/managed=true");
  expect([(await replica.get("/healthz")).status, (await replica.get("/readyz")).status]).toEqual([200, 503]);
  expect(await cluster.mustRequest("GET", installation.secretPath)).toEqual(foreign);

  await cluster.mustRequest("PATCH", installation.secretPath, label("true"));
  await replica.whenReady();
  await untilGuarded(cluster, "shop");
});

test("a deleted Secret is reported, and filled once the manifests bring it back", async () => {
  const [replica] = installation.replicas();
  const faults = await errorsDuring(async () => {
    await cluster.mustRequest("DELETE", installation.secretPath);
    await until("a complaint", () => replica.logs().some(({ error }) => error?.includes("apply the manifests again")));
    await installation.withManifests("apply");
    await untilSettled("a sound Secret", () => true);
  });
  expect(faults).toEqual([]);
});
