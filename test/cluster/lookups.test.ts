// The manual's policy unique-host as a function on OpenFaaS, with the account that `faas-admit rbac` prints.
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, beforeAll, expect, test } from "vitest";
import { faasAdmit, writeFiles } from "../cli/command.ts";
import { type RunningFunction, startFunction } from "../support/functions.ts";
import { ingress, uniqueHostProject } from "../support/manual.ts";
import { makeFolder } from "../support/paths.ts";
import { until } from "../support/processes.ts";
import { requestFor } from "../support/reviews.ts";
import { startRelay } from "../support/tunnels.ts";
import { tryCreate } from "./support/admissions.ts";
import { type Cluster, startCluster } from "./support/cluster.ts";
import { GUARDED, type Installation, install, mustKubectl } from "./support/installation.ts";
import { startTokenController } from "./support/tokens.ts";

const SECRET = "unique-host-lookup-kubeconfig";
const MAX_AGE_SECONDS = 2;
const ingressesOf = (namespace: string) => `/apis/networking.k8s.io/v1/namespaces/${namespace}/ingresses`;

const project = makeFolder();
let cluster: Cluster;
let relay: Awaited<ReturnType<typeof startRelay>>;
let policy: RunningFunction;
let installation: Installation;

/** Writes each key of the Secret to a file, as OpenFaaS does. */
async function mountSecret(): Promise<string> {
  const tokens = startTokenController(cluster);
  const data = await until("the token", async () => {
    const { data } = await cluster.mustRequest("GET", `/api/v1/namespaces/openfaas-fn/secrets/${SECRET}`);
    return data.token && data;
  }).finally(tokens.stop);
  const files = Object.fromEntries(Object.keys(data).map((key) => [key, Buffer.from(data[key], "base64").toString()]));
  // That name resolves only in a Pod.
  files[SECRET] = files[SECRET].replace("kubernetes.default.svc", `127.0.0.1:${relay.port}`);
  writeFiles(join(project.path, "secrets"), files);
  return join(project.path, "secrets", SECRET);
}

beforeAll(async () => {
  cluster = await startCluster();
  relay = await startRelay(Number(new URL(cluster.url).port));
  await cluster.createNamespace("openfaas-fn");
  await cluster.createNamespace("shop", GUARDED);
  writeFiles(project.path, uniqueHostProject());
  const printed = await faasAdmit(["rbac", "unique-host"], { cwd: project.path });
  expect(printed.stderr).toContain(`secrets: [${SECRET}]`);
  await mustKubectl(cluster, ["apply", "-f", "-"], printed.stdout);
  const variables = { LOOKUP_KUBECONFIG: await mountSecret(), LOOKUP_MAX_AGE_SECONDS: `${MAX_AGE_SECONDS}` };
  policy = await startFunction({ folder: join(project.path, "unique-host") }, variables);
  installation = await install(cluster, { gatewayUrl: policy.url });
  await installation.setEnv("FUNCTION_NAME=unique-host", `FUNCTION_URL=${policy.url}/`, "WEBHOOK_TIMEOUT_SECONDS=2");
});

afterAll(async () => {
  await Promise.all([installation?.stop(), policy?.stop(), cluster?.stop()]);
  relay?.close();
  project.remove();
});

/** The namespace "default" is not guarded. */
const store = (name: string) => cluster.mustRequest("POST", ingressesOf("default"), ingress(name, `${name}.test`));
const tryHost = (host: string) => tryCreate(cluster, ingressesOf("shop"), ingress("new", host, { namespace: "shop" }));

/** Returns every outcome before the first denial. */
async function outcomesUntilDenied(attempt: () => Promise<string>): Promise<string[]> {
  const outcomes: string[] = [];
  await until("a denial", async () => outcomes.push(await attempt()) && outcomes.at(-1)?.includes("denied"), 60_000);
  return outcomes.slice(0, -1);
}

test("a duplicate host is denied, by an account that can only read Ingresses", async () => {
  await store("a");
  await outcomesUntilDenied(() => tryHost("a.test"));
  expect(await tryHost("a.test")).toContain("unique-host: spec.rules: another Ingress has the host a.test");
  expect(await tryHost("free.test")).toBe("allowed");
  const rulesOf = async (name: string) => {
    const text = await mustKubectl(cluster, [
      "auth",
      "can-i",
      "--list",
      `--as=system:serviceaccount:openfaas-fn:${name}`,
    ]);
    return text.split("\n").map((line) => line.replace(/ +/g, " "));
  };
  const everyones = await rulesOf("default");
  expect((await rulesOf("unique-host-lookups")).filter((rule) => !everyones.includes(rule))).toEqual([
    "ingresses.networking.k8s.io [] [] [get list watch]",
  ]);
});

test("a quiet watch keeps the cache current", async () => {
  for (const end = Date.now() + 2 * MAX_AGE_SECONDS * 1000; Date.now() < end; await sleep(100)) {
    expect(await tryHost("free.test")).toBe("allowed");
  }
});

test("with the connection frozen, old data gives no yes", async () => {
  relay.freeze();
  const isTooOld = sleep(MAX_AGE_SECONDS * 1000);
  await store("b");
  await isTooOld;
  expect(await tryHost("b.test")).toMatch(/failed calling webhook.*cannot list the kind Ingress/);
  relay.thaw();
  expect(await outcomesUntilDenied(() => tryHost("b.test"))).not.toContain("allowed");
});

test("after a restart of the API server, old data gives no yes", async () => {
  // The object is stored while the function is still cut off, as one that is slow to reconnect would be.
  await cluster.restartApiServer(() => relay.freeze());
  await store("c");
  relay.thaw();
  // The function is asked directly, because a new API server may not have loaded its webhooks yet.
  const ask = async () => {
    const { allowed } = await policy.call(requestFor(ingress("new", "c.test")));
    return { true: "allowed", false: "denied", undefined: "failed" }[`${allowed}`];
  };
  expect(await outcomesUntilDenied(ask)).not.toContain("allowed");
});

test("scan shows a policy the live cluster", async () => {
  await cluster.mustRequest("POST", ingressesOf("default"), ingress("twin", "a.test"));
  const env = { KUBECONFIG: cluster.kubeconfig };
  const { stdout, stderr } = await faasAdmit(["scan", "--function", "unique-host", "-o", "json"], {
    cwd: project.path,
    env,
  });
  const verdicts = Object.fromEntries(JSON.parse(stdout).map(({ name, allowed }) => [name, allowed]));
  expect(verdicts, stderr).toEqual({ a: false, b: true, c: true, twin: false });
});

test("with its rights gone, the failure names the rule", async () => {
  await mustKubectl(cluster, ["delete", "clusterrolebinding", "unique-host.openfaas-fn-lookups"]);
  await until("the rule", async () => /lacks the RBAC rule.*ingresses.*watch/.test(await tryHost("free.test")));
});
