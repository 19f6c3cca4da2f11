import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { parseAllDocuments } from "yaml";
import { createAuthority, type KeyPair } from "../../proxy/controller/x509.ts";
import { makeFolder, ROOT } from "../support/paths.ts";
import { faasAdmit, writeFiles } from "./command.ts";

const CRONJOB_CRD = join(ROOT, "deployment/samples/cronjob-crd.yaml");
const CONVERTS = ["--env", "CONVERSION_FUNCTION_NAME_CRONJOB=cronjob-versions", "--crd", CRONJOB_CRD];
const OWN_SECRET = ["--static", "--tls-secret", "mine", "--ca-file", "ca.pem"];
const INJECT = "cert-manager.io/inject-ca-from";

const folder = makeFolder();
let authority: KeyPair;

beforeAll(async () => {
  authority = await createAuthority("mine");
  writeFiles(folder.path, {
    "ca.pem": authority.key + authority.cert,
    "cut.pem": authority.cert + authority.cert.slice(0, 100),
    "routes.yaml": "# Ours.\nvalidate:\n  - {function: maps.policies, kinds: [ConfigMap], failurePolicy: Ignore}\n",
    "todo.yaml": "validate:\n  - {function: todo-list, kinds: [TodoList]}\n",
    "bad.yaml": "validate:\n  - {function: a, kinds: [pods]}\n",
  });
});
afterAll(folder.remove);

const manifests = (...flags: string[]) => faasAdmit(["manifests", ...flags], { cwd: folder.path });

async function render(...flags: string[]) {
  const { code, stdout, stderr } = await manifests(...flags);
  expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
  const objects = parseAllDocuments(stdout).map((document) => document.toJS());
  const all = (kind: string) => objects.filter((object) => object.kind === kind);
  const pod = all("Deployment")[0]?.spec.template.spec;
  const variables = Object.fromEntries(pod?.containers[0].env.map(({ name, value }) => [name, value]) ?? []);
  return { text: stdout, objects, all, pod, variables };
}

test("deployment/ is what it prints with no flags", async () => {
  expect((await render()).text).toBe(readFileSync(join(ROOT, "deployment/faas-admit.yaml"), "utf8"));
});

test.each([
  [[]],
  [["--cert-manager"]],
  [["--cert-manager", "--static"]],
  [["--aggregated"]],
  [[...CONVERTS, "--print-crds"]],
  [[...CONVERTS, "--print-crds", "--cert-manager"]],
])("%j gives the same bytes twice, with no caBundle to undo an injected one", async (flags) => {
  const [first, second] = await Promise.all([render(...flags), render(...flags)]);
  expect(second.text).toBe(first.text);
  expect(first.text).not.toContain("caBundle");
});

test("takes the image, the namespace and the routes", async () => {
  const flags = ["--image", "me/proxy:2", "-n", "guard", "--routes", "routes.yaml", "--env", "LOG_LEVEL=debug"];
  const { objects, all, pod, variables } = await render(...flags);
  expect(pod.containers[0].image).toBe("me/proxy:2");
  expect(variables).toMatchObject({ POD_NAMESPACE: "guard", LOG_LEVEL: "debug" });
  expect(variables).not.toHaveProperty("FUNCTION_NAME");
  expect(all("ConfigMap")[0].data["routes.yaml"]).toBe(readFileSync(join(folder.path, "routes.yaml"), "utf8"));
  // Nothing is shared with an installation in another namespace.
  const homes = objects.map(({ metadata }) => metadata.namespace ?? metadata.name);
  expect(new Set(homes)).toEqual(new Set(["guard", "faas-admit-guard"]));
});

test.each([[["-n", "kube-system"]], [["-n", "openfaas"]], [["--no-create-namespace"]]])(
  "%j prints no Namespace, which deleting the manifests would take along",
  async (flags) => expect((await render(...flags)).all("Namespace")).toEqual([]),
);

test("--static prints the webhooks with the user's CA but not its key, and gives no permissions", async () => {
  const { text, objects, all, pod, variables } = await render(...OWN_SECRET, "--routes", "routes.yaml");
  expect(all("ValidatingWebhookConfiguration")[0].webhooks).toMatchObject([
    {
      failurePolicy: "Ignore",
      clientConfig: { caBundle: Buffer.from(authority.cert).toString("base64") },
      rules: [{ resources: ["configmaps"], operations: ["CREATE", "UPDATE"] }],
    },
  ]);
  expect(text).not.toContain("PRIVATE");
  expect(objects.filter(({ kind }) => /Role|Lease|Secret/.test(kind))).toEqual([]);
  expect(pod.automountServiceAccountToken).toBe(false);
  expect(pod.volumes).toContainEqual({ name: "tls", secret: { secretName: "mine" } });
  expect(variables).not.toHaveProperty("POD_NAMESPACE");
});

test.each([
  [[], "IfNeeded"],
  [["--env", "REINVOCATION_POLICY=Never"], "Never"],
])("--static with %j gives the mutating webhook the reinvocation policy %s", async (flags, reinvocationPolicy) => {
  const { all } = await render(...OWN_SECRET, "--mutating-function", "default-memory", ...flags);
  expect(all("MutatingWebhookConfiguration")[0].webhooks).toMatchObject([{ reinvocationPolicy }]);
});

test("--cert-manager brings an Issuer unless one is named, and the proxy may touch no Secret", async () => {
  const own = await render("--cert-manager");
  const serving = own.all("Certificate").find(({ metadata }) => metadata.name === "faas-admit").spec;
  expect(serving.dnsNames).toContain("faas-admit.faas-admit.svc");
  expect(own.all("Issuer").map(({ metadata }) => metadata.name)).toContain(serving.issuerRef.name);
  expect(own.pod.volumes).toContainEqual({ name: "tls", secret: { secretName: serving.secretName } });
  expect(own.all("ValidatingWebhookConfiguration")[0].metadata.annotations[INJECT]).toBe("faas-admit/faas-admit");
  expect(own.all("Role")[0].rules).toMatchObject([{ resources: ["leases"] }]);

  const named = await render("--cert-manager", "--issuer", "ClusterIssuer/company");
  expect(named.all("Issuer")).toEqual([]);
  expect(named.all("Certificate")).toMatchObject([{ spec: { issuerRef: { kind: "ClusterIssuer", name: "company" } } }]);
});

test("the RBAC rules name the CRDs that are converted, and no other", async () => {
  const { all } = await render(...CONVERTS, "--crd", join(ROOT, "deployment/samples/todo-list-crd.yaml"));
  expect(all("ClusterRole")[0].rules).toContainEqual({
    apiGroups: ["apiextensions.k8s.io"],
    resources: ["customresourcedefinitions"],
    resourceNames: ["cronjobs.batch.example.com"],
    verbs: ["get", "patch"],
  });
  expect(all("CustomResourceDefinition")).toEqual([]);
});

test("--print-crds points them at the proxy's namespace", async () => {
  const { objects } = await render(...CONVERTS, "--print-crds", "-n", "guard");
  expect(objects).toMatchObject([
    { spec: { conversion: { webhook: { clientConfig: { service: { namespace: "guard", path: "/convert" } } } } } },
  ]);
});

test("--network-policies admits the API servers to the proxy, and selects only the routed functions", async () => {
  const { all } = await render("--network-policies", "10.0.0.0/28", "--function", "a,b.policies");
  const [proxy, ...functions] = all("NetworkPolicy");
  expect(proxy.spec.ingress[0].from).toContainEqual({ ipBlock: { cidr: "10.0.0.0/28" } });
  expect(
    functions.map(({ metadata, spec }) => [metadata.namespace, spec.podSelector.matchExpressions[0].values]),
  ).toEqual([
    ["openfaas-fn", ["a"]],
    ["policies", ["b"]],
  ]);
});

test.each([
  [CONVERTS.slice(0, 2), "no permission to put its CA in the CRD"],
  [[...OWN_SECRET, "--env", "DEFAULT_KINDS=*"], "no other custom kind"],
])("%j is printed, with a note of the gap", async (flags, note) => {
  expect(await manifests(...flags)).toMatchObject({ code: 0, stderr: expect.stringContaining(note) });
});

test.each([
  [["--static"], "--static needs a certificate"],
  [["--tls-secret", "mine"], "--tls-secret and --ca-file need --static"],
  [["--issuer", "mine"], "--issuer needs --cert-manager"],
  [["--aggregated", "--static"], "cannot be used with"],
  [["--image", "a b"], '--image: found "a b"'],
  [["-n", "Guard"], '--namespace: found "Guard"'],
  [["--env", "LOG_LEVEL"], "expected NAME=value"],
  [["--env", "PORT=1"], "which the manifests set themselves"],
  [["--env", "NAMESPACE_SELECTOR=a in b"], "expected a label selector"],
  [["--routes", "bad.yaml"], "bad.yaml:2"],
  [[...OWN_SECRET, "--routes", "todo.yaml"], "found the kind TodoList, expected a built-in one, or its CRD in --crd"],
  [["--client-ca-file", "routes.yaml"], "found no whole certificate"],
  [["--client-ca-file", "cut.pem"], "found a damaged certificate"],
  [["--network-policies", "10.0.0.1"], "expected a CIDR"],
  [["--print-crds"], "found no --crd"],
])("%j is refused, and nothing is printed", async (flags, message) => {
  expect(await manifests(...flags)).toEqual({ code: 2, stdout: "", stderr: expect.stringContaining(message) });
});
