import { afterAll, expect, test } from "vitest";
import { documents, faasAdmit, pod, writeFiles } from "../cli/command.ts";
import { ingress, uniqueHostProject } from "../support/manual.ts";
import { startMockApiServer } from "../support/mock-api-server.ts";
import { makeFolder } from "../support/paths.ts";

const project = makeFolder();
const api = await startMockApiServer();
const namespace = (name: string, labels = {}) => ({ apiVersion: "v1", kind: "Namespace", metadata: { name, labels } });
const secret = { apiVersion: "v1", kind: "Secret", metadata: { name: "token" }, stringData: { a: "b" } };
const seen = (name: string, fields: object, message: string) => ({
  name,
  object: pod("a"),
  ...fields,
  expect: { allowed: false, message },
});

const files = uniqueHostProject();
writeFiles(project.path, {
  ...files,
  "stack.yaml": `${files["stack.yaml"]}  sees: {lang: admission-ts, handler: ./sees}\n`,
  "sees/handler.ts": `import { validatePods } from "faas-admit";
    const lookups = ["Namespace", "SubjectAccessReview", { kind: "Secret", names: ["token"] }];
    export default validatePods({ lookups }, async ({ cluster, namespace }) => {
      const labels = (await cluster.get("Namespace", namespace))?.metadata.labels;
      const may = await cluster.can({ verb: "create", resource: "pods", subresource: "exec", namespace });
      return \`labels=\${Object.values(labels ?? {})} may=\${may} secret=\${(await cluster.get("Secret", "token"))?.data.a}\`;
    });`,
  "sees/cases/all.yaml": documents(
    seen("a Namespace", { cluster: [namespace("default", { a: "x" })] }, "labels=x,default may=false"),
    seen("nothing of the last case", {}, "labels= may=false secret=undefined"),
    seen("a right", { can: [{ verb: "*", resource: "pods", subresource: "exec" }] }, "may=true"),
    seen("a right to the parent", { can: [{ verb: "create", resource: "pods" }] }, "may=false"),
    seen("a Secret", { cluster: [secret] }, "secret=Yg=="),
    { name: "no cluster", object: pod("a"), expect: { failure: "found no cluster" } },
  ),
  "cluster.json": JSON.stringify({
    apiVersion: "v1",
    kind: "List",
    items: [ingress("a", "a.test"), namespace("shop", { stage: "live" })],
  }),
  "routes.yaml":
    "validate: [{ function: requiredlabel, kinds: [Pod], namespaceSelector: { matchLabels: { stage: live } } }]\n",
});

afterAll(() => {
  api.close();
  project.remove();
  expect(api.requests, "nothing here may contact the user's cluster").toEqual([]);
});

const env = { KUBECONFIG: api.kubeconfig, LOOKUP_KUBECONFIG: api.kubeconfig };

async function check(flags: string[], ...objects: object[]) {
  const input = documents(...objects);
  const { stdout, stderr } = await faasAdmit(["check", "-o", "json", ...flags, "-"], { cwd: project.path, env, input });
  return { allowed: JSON.parse(stdout || "[]").map(({ allowed }) => allowed), stdout, stderr };
}

test("cases see their own cluster, and so do the manual's", async () => {
  const { stdout, code } = await faasAdmit(["test"], { cwd: project.path, env });
  expect(stdout).toContain("8 cases: 8 passed");
  expect(code).toBe(0);
});

test("check shows a policy the other inputs, but not the object itself", async () => {
  const inputs = [ingress("a", "a.test"), ingress("b", "b.test"), ingress("c", "b.test", { namespace: undefined })];
  expect((await check(["--function", "unique-host"], ...inputs)).allowed).toEqual([true, false, false]);
});

test("check adds the objects of --cluster, and an input replaces its own stored copy", async () => {
  const flags = ["--function", "unique-host", "--cluster", "cluster.json"];
  expect((await check(flags, ingress("b", "a.test"))).allowed).toEqual([false]);
  expect((await check(flags, ingress("a", "c.test"), ingress("b", "a.test"))).allowed).toEqual([true, true]);
  expect(await check([...flags, "--cluster", "absent.yaml"], ingress("b", "b.test"))).toMatchObject({
    allowed: [],
    stderr: expect.stringContaining("--cluster: absent.yaml"),
  });
});

test("check warns once of each guess", async () => {
  const { stdout, stderr } = await check(["--function", "sees"], pod("a"), pod("b"));
  expect(stdout).toContain("labels=default may=false");
  expect(stderr.match(/guessed that the (Namespace "default" has no labels|user may not)/g)).toHaveLength(2);
});

test("check applies a namespaceSelector", async () => {
  const pods = ["shop", "new", "unknown"].map((name) => pod("a", { namespace: name }));
  const flags = ["--routes", "routes.yaml", "--cluster", "cluster.json"];
  const { allowed, stderr } = await check(flags, ...pods, namespace("new", { stage: "live" }));
  expect(allowed).toEqual([false, false, true, true]);
  expect(stderr.match(/Namespace "\w+" has no labels/g)).toEqual(['Namespace "unknown" has no labels']);
});
