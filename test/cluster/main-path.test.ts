// The whole path: kubectl, kube-apiserver, the proxy, the local gateway, a function.
import { join } from "node:path";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { makeProject, projectFiles, startDev } from "../support/dev.ts";
import { ROOT } from "../support/paths.ts";
import { type Cluster, startCluster } from "./support/cluster.ts";
import { registerWebhook } from "./support/webhooks.ts";

const announcing = (name: string) => `import { validate } from "faas-admit";
  export default validate("Pod", { operations: ["CREATE", "DELETE"] }, ({ operation, warn }) => {
    warn("${name} saw " + operation);
  });`;

const project = makeProject(projectFiles({ first: announcing("first"), second: announcing("second") }));
let cluster: Cluster;

beforeAll(async () => {
  cluster = await startCluster();
});

afterAll(async () => {
  await cluster?.stop();
  project.remove();
});

async function putInForce(variables: Record<string, string>, folder: string): Promise<void> {
  const dev = await startDev(variables, folder);
  onTestFinished(() => dev.stop());
  await registerWebhook(cluster, {
    type: "validating",
    url: `${dev.url}/validate`,
    ca: dev.ca,
    rules: [{ resources: ["pods"], operations: ["CREATE", "DELETE"] }],
    overrides: { timeoutSeconds: 30 },
  });
}

const apply = (sample: string, ...flags: string[]) =>
  cluster.kubectl(["apply", "-f", join(ROOT, `deployment/samples/pod-${sample}.yaml`), ...flags]);

test("kubectl apply of the three samples is denied, allowed and allowed", async () => {
  await putInForce({ FUNCTION_NAME: "requiredlabel" }, ROOT);
  const denied = await apply("without-labels");
  expect(denied.code).toBe(1);
  expect(denied.stderr).toContain('admission webhook "validating.faas-admit.test" denied the request');
  for (const label of ["name", "instance", "version", "component", "part-of", "managed-by"]) {
    expect(denied.stderr).toContain(`app.kubernetes.io/${label}`);
  }
  expect(await apply("with-labels")).toMatchObject({ code: 0, stderr: "" });
  expect(await apply("with-skip-annotation")).toMatchObject({ code: 0, stderr: "" });
  const stored = await cluster.kubectl(["get", "pods", "-o", "name"]);
  expect(stored.stdout).toBe("pod/with-labels\npod/with-skip-annotation\n");
});

test("a Pod's CREATE and its DELETE reach two different functions", async () => {
  await putInForce({ FUNCTION_NAME_POD_CREATE: "first", FUNCTION_NAME_POD_DELETE: "second" }, project.path);
  const created = await cluster.kubectl(["run", "short-lived", "--image=busybox:1.37"]);
  const deleted = await cluster.kubectl(["delete", "pod", "short-lived"]);
  expect([created.code, deleted.code]).toEqual([0, 0]);
  expect(created.stderr.match(/\w+ saw \w+/g)).toEqual(["first saw CREATE"]);
  expect([...new Set(deleted.stderr.match(/\w+ saw \w+/g))]).toEqual(["second saw DELETE"]);
});

test("changing FUNCTION_NAME changes the verdict", async () => {
  await putInForce({ FUNCTION_NAME: "first" }, project.path);
  expect(await apply("without-labels", "--dry-run=server")).toMatchObject({
    code: 0,
    stderr: expect.stringContaining("first saw CREATE"),
  });
  await putInForce({ FUNCTION_NAME: "requiredlabel" }, project.path);
  expect(await apply("without-labels", "--dry-run=server")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("denied the request"),
  });
});
