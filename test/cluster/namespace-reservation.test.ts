// deployment/ as it is shipped, with the function under `dev`, holding the kubeconfig that the manual's commands make.
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { makeProject, startDev, type TestDev } from "../support/dev.ts";
import { ROOT } from "../support/paths.ts";
import { run, until } from "../support/processes.ts";
import { tryCreate } from "./support/admissions.ts";
import { binaryPath } from "./support/build-binaries.ts";
import { type Cluster, startCluster } from "./support/cluster.ts";
import { type Installation, install, mustKubectl } from "./support/installation.ts";
import { startTokenController } from "./support/tokens.ts";

const SECRET = "namespace-reservation-kubeconfig";

const project = makeProject({});
let cluster: Cluster;
let dev: TestDev;
let installation: Installation;

const withSample = (verb: string, name: string) =>
  mustKubectl(cluster, [verb, "-f", join(ROOT, `deployment/samples/namespace-reservation${name}.yaml`)]);
const untilCreateGives = (name: string, outcome: RegExp) =>
  until(String(outcome), async () =>
    outcome.test(await tryCreate(cluster, "/api/v1/namespaces", { metadata: { name } })),
  );

/** Runs the commands that make the function's secret, beside the one controller that they wait for. */
async function kubeconfigFromTheManual(): Promise<string> {
  const blocks = readFileSync(join(ROOT, "docs/custom-kinds.md"), "utf8").split(/^```\w*$/m);
  const commands = String(blocks.find((block) => block.includes("kubectl create secret")));
  const tokens = startTokenController(cluster);
  const PATH = `${dirname(binaryPath("kubectl"))}:${process.env.PATH}`;
  const env = { PATH, HOME: project.path, KUBECONFIG: cluster.kubeconfig };
  const { code, stderr } = await run("bash", ["-ec", commands], { cwd: ROOT, env }).finally(tokens.stop);
  expect(code, stderr).toBe(0);
  const { data } = await cluster.mustRequest("GET", `/api/v1/namespaces/openfaas-fn/secrets/${SECRET}`);
  // That name resolves only in a Pod.
  const kubeconfig = Buffer.from(data[SECRET], "base64").toString();
  expect(kubeconfig).toContain('"https://kubernetes.default.svc"');
  return kubeconfig.replace("https://kubernetes.default.svc", cluster.url);
}

beforeAll(async () => {
  cluster = await startCluster();
  await cluster.createNamespace("openfaas-fn");
  project.write(SECRET, await kubeconfigFromTheManual());
  dev = await startDev({ RESERVATIONS_KUBECONFIG: join(project.path, SECRET) });
  installation = await install(cluster, { gatewayUrl: dev.gatewayUrl });
  await installation.setEnv("FUNCTION_NAME_NAMESPACE_CREATE=namespace-reservation");
});

afterAll(async () => {
  await Promise.all([installation?.stop(), dev?.stop(), cluster?.stop()]);
  project.remove();
});

test("a reserved namespace with no labels is refused, and allowed once the reservation is deleted", async () => {
  await withSample("apply", "");
  await untilCreateGives("payments", /denied/);
  expect(await cluster.kubectl(["create", "namespace", "payments"])).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/denied the request: namespace-reservation: metadata\.name: "payments" is reserved/),
  });
  expect(await tryCreate(cluster, "/api/v1/namespaces", { metadata: { generateName: "payments" } })).toBe("allowed");
  await withSample("delete", "");
  expect(await cluster.kubectl(["create", "namespace", "payments"])).toMatchObject({ code: 0 });
});

test("with no definition to look in, a new namespace fails", async () => {
  await withSample("delete", "-crd");
  await untilCreateGives("shop", /failed calling webhook.*does not serve namespacereservations/);
});

test("with its rights gone, a new namespace fails", async () => {
  await mustKubectl(cluster, ["delete", "clusterrolebinding", "namespace-reservation"]);
  await untilCreateGives("shop", /failed calling webhook.*lacks the RBAC rule/);
});
