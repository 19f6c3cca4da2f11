import { afterAll, expect, test } from "vitest";
import { makeFolder } from "../support/paths.ts";
import { documents, faasAdmit, pod, writeFiles } from "./command.ts";

const folder = makeFolder();
afterAll(folder.remove);

const web = pod("web");
const uuid = expect.stringMatching(/^[\da-f-]{36}$/);
const named = (apiVersion: string, kind: string, rest = {}) => ({ apiVersion, kind, metadata: { name: "a" }, ...rest });
const review = (input: string, ...args: string[]) => faasAdmit(["review", ...args], { input, cwd: folder.path });

async function requestsFor(objects: unknown[], ...args: string[]) {
  const { code, stdout, stderr } = await review(documents(...objects), "--indent", "0", ...args);
  expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
  const lines = stdout.trimEnd().split("\n");
  return lines.map((line) => JSON.parse(line).request);
}

test("prints a whole review, indented by two", async () => {
  const { stdout } = await review(documents(web), "-");
  const kind = { group: "", version: "v1", kind: "Pod" };
  const resource = { group: "", version: "v1", resource: "pods" };
  expect(stdout).toMatch(/^\{\n {2}"kind"/);
  expect(JSON.parse(stdout)).toEqual({
    kind: "AdmissionReview",
    apiVersion: "admission.k8s.io/v1",
    request: {
      uid: uuid,
      kind,
      resource,
      requestKind: kind,
      requestResource: resource,
      name: "web",
      namespace: "default",
      operation: "CREATE",
      userInfo: { username: "faas-admit", uid: uuid },
      object: web,
      oldObject: null,
      dryRun: true,
      options: { kind: "CreateOptions", apiVersion: "meta.k8s.io/v1" },
    },
  });
});

test.each([
  ["update", { operation: "UPDATE", object: web, oldObject: web, options: { kind: "UpdateOptions" } }],
  ["DELETE", { operation: "DELETE", object: null, oldObject: web, options: { kind: "DeleteOptions" } }],
  ["connect", { operation: "CONNECT", object: web, oldObject: null, options: null }],
])("--action %s", async (action, expected) => {
  expect(await requestsFor([web], "--action", action)).toMatchObject([expected]);
});

test("takes a user, and groups both repeated and with commas", async () => {
  const [{ userInfo }] = await requestsFor([web], "--as", "ci", "--as-group", "a,b", "--as-group", "c");
  expect(userInfo).toMatchObject({ username: "ci", groups: ["a", "b", "c"] });
});

test("knows plurals and scopes, also from a definition among the inputs", async () => {
  const spec = { group: "example.com", scope: "Cluster", names: { kind: "Mouse", plural: "mice" } };
  const objects = [
    named("gateway.networking.k8s.io/v1", "Gateway"),
    named("networking.k8s.io/v1", "NetworkPolicy"),
    named("v1", "Endpoints"),
    pod("a", { namespace: "own" }),
    named("v1", "Namespace"),
    named("v1", "Node", { metadata: { name: "a", namespace: "stray" } }),
    named("example.com/v1", "Mouse"),
    named("apiextensions.k8s.io/v1", "CustomResourceDefinition", { spec }),
  ];
  const requests = await requestsFor(objects, "-n", "team");
  expect(requests.map(({ resource, namespace }) => `${resource.resource} ${namespace}`)).toEqual([
    "gateways team",
    "networkpolicies team",
    "endpoints team",
    "pods own",
    "namespaces a",
    "nodes undefined",
    "mice undefined",
    "customresourcedefinitions undefined",
  ]);
  expect(new Set(requests.map(({ uid }) => uid)).size).toBe(objects.length);
});

test.each([
  ["ephemeralcontainers", web, "UPDATE", "pods", web],
  ["exec", web, "CONNECT", "pods", { apiVersion: "v1", kind: "PodExecOptions" }],
  ["eviction", web, "CREATE", "pods", { apiVersion: "policy/v1", kind: "Eviction", metadata: { name: "web" } }],
  [
    "scale",
    named("apps/v1", "StatefulSet", { spec: { replicas: 3 } }),
    "UPDATE",
    "statefulsets",
    { kind: "Scale", spec: { replicas: 3 } },
  ],
])("--subresource %s", async (subResource, parent, operation, resource, object) => {
  expect(await requestsFor([parent], "--subresource", subResource)).toMatchObject([
    { subResource, operation, name: parent.metadata.name, resource: { resource }, kind: { kind: object.kind }, object },
  ]);
});

test("pairs old objects by kind, namespace and name, and creates the rest", async () => {
  const old = pod("web", { namespace: "default" }, "nginx:1.26");
  writeFiles(folder.path, { "old.yaml": documents(pod("new", { namespace: "other" }), old) });
  expect(await requestsFor([pod("new"), web], "--old-object", "old.yaml")).toMatchObject([
    { operation: "CREATE", oldObject: null },
    { operation: "UPDATE", object: web, oldObject: old },
  ]);
  expect(await review(documents(pod("new")), "--old-object", "old.yaml")).toEqual({
    code: 2,
    stdout: "",
    stderr: "faas-admit: stdin:2: found no old object of this kind, namespace and name in old.yaml\n",
  });
});

test("keeps long integers, and escapes the control characters that JSON would let through", async () => {
  const { stdout } = await review(
    'apiVersion: v1\nkind: A\nspec: [9223372036854775807, "\\e\\x9b\\u202e"]',
    "--indent=0",
  );
  expect(stdout).toContain('"spec":[9223372036854775807,"\\u001b\\u009b\\u202e"]');
});

test("warns of a kind that no cluster serves, and of no custom one", async () => {
  const named = ["v1 pod", "extensions/v1beta1 Deployment", "apps/v1 Deploymnet", "example.com/v1 Pod", "v1 Pod"];
  const objects = named.map((text) => text.split(" ")).map(([apiVersion, kind]) => ({ apiVersion, kind }));
  const { code, stderr } = await faasAdmit(["review"], { input: documents(...objects) });
  expect([code, ...stderr.trimEnd().split("\n")]).toEqual([
    0,
    'stdin:2: warning: found the kind pod of "v1", expected Pod of the core group',
    'stdin:4: warning: found the kind Deployment of "extensions/v1beta1", expected Deployment of the apps group',
    'stdin:6: warning: found the kind Deploymnet of "apps/v1", expected a built-in or a custom kind',
  ]);
});

test("warns of bytes that are not UTF-8", async () => {
  const input = Buffer.from(documents(pod("web", { labels: { team: "café" } })), "latin1");
  const { code, stderr } = await faasAdmit(["review"], { input });
  expect({ code, stderr }).toEqual({ code: 0, stderr: expect.stringContaining("stdin:2: warning: found bytes that") });
});

test.each([
  [["--action", "patch"], "Expected create, update, delete or connect"],
  [["--indent", "-1"], "Expected a whole number"],
  [["-n", "Team"], "Expected up to 63 lower-case"],
  [["--old-object", "a", "--action", "create"], "found the action create, expected update"],
  [["absent.yaml"], "absent.yaml: no such file or directory"],
  [[], "found no objects in stdin"],
])("refuses %j", async (args, message) => {
  expect(await review("# nothing", ...args)).toEqual({ code: 2, stdout: "", stderr: expect.stringContaining(message) });
});
