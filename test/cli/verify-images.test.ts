// Naming verify-images once gives both of its phases, and its trusted root reaches the function.
import { afterAll, expect, test } from "vitest";
import { parse, parseAllDocuments } from "yaml";
import { makeFolder, ROOT } from "../support/paths.ts";
import { startRegistry } from "../support/registry/mock-registry.ts";
import { attachBundle, makeKey, SIGNERS } from "../support/registry/signing.ts";
import { makeSigstore } from "../support/registry/sigstore.ts";
import { documents, faasAdmit, pod, writeFiles } from "./command.ts";

const [registry, sigstore, key, folder] = [await startRegistry(), await makeSigstore(), makeKey(), makeFolder()];
const { host } = registry;
const identity = { issuer: "https://issuer.example", subject: "https://ci.example/app" };
const { digest } = registry.putImage("signed", "v1");
registry.putImage("unsigned", "v1");
SIGNERS.legacy(registry, "signed", digest, key.privateKey);
attachBundle(registry, "signed", digest, await sigstore.signKeyless(digest, identity));

const params = { images: [`${host}/*`], plainHttp: [host], identities: [identity], trustedRoot: "root.json" };
const route = { function: "verify-images", namespaces: ["*"], params };
const environment = { IMAGES: `${host}/*`, PLAIN_HTTP: host, KEYS: key.pem };
writeFiles(folder.path, {
  "pods.yaml": documents(pod("a", {}, `${host}/signed:v1`), pod("b", {}, `${host}/unsigned:v1`)),
  "policy/root.json": JSON.stringify(sigstore.trustedRoot),
  "policy/routes.yaml": JSON.stringify({ validate: [route], mutate: [{ function: "default-memory" }] }),
  "stack.yaml": JSON.stringify({
    provider: { name: "openfaas" },
    functions: { "verify-images": { lang: "admission-ts", handler: `${ROOT}functions/verify-images`, environment } },
  }),
});

afterAll(async () => {
  await registry.stop();
  folder.remove();
});

const run = (...args: string[]) => faasAdmit(args, { cwd: folder.path });

test.each([
  ["--function", "verify-images"],
  ["--mutating-function", "verify-images"],
  ["--routes", "policy/routes.yaml"],
])("check %s %s pins the signed image and denies the other", async (...flags) => {
  const { code, stdout, stderr } = await run("check", ...flags, "-o", "json", "pods.yaml");
  expect({ code, stderr }).toEqual({ code: 1, stderr: expect.not.stringContaining("warning") });
  const [signed, unsigned] = JSON.parse(stdout);
  expect(signed.object.spec.containers[0].image).toBe(`${host}/signed:v1@${digest}`);
  expect(signed.results.at(-1)).toMatchObject({ policy: "verify-images", phase: "validate", outcome: "pass" });
  expect(unsigned.results.at(-1).violations).toMatchObject([{ check: "unsigned" }]);
});

async function manifests(...flags: string[]) {
  const { code, stdout, stderr } = await run("manifests", ...flags);
  expect(code, stderr).toBe(0);
  return parseAllDocuments(stdout).map((document) => document.toJS());
}

async function routeVariables(...flags: string[]): Promise<Record<string, string>> {
  const { spec } = (await manifests(...flags)).find(({ kind }) => kind === "Deployment");
  const variables = spec.template.spec.containers[0].env.filter(({ name }) => name.includes("FUNCTION_NAME"));
  return Object.fromEntries(variables.map(({ name, value }) => [name, value]));
}

test("manifests adds it after the other mutators, also where a more exact variable takes their requests", async () => {
  const flags = ["--function=verify-images", "--mutating-function=default-memory"];
  expect(await routeVariables(...flags, "--env=MUTATING_FUNCTION_NAME_POD_CREATE=inject-env")).toEqual({
    FUNCTION_NAME: "verify-images",
    MUTATING_FUNCTION_NAME: "default-memory,verify-images",
    MUTATING_FUNCTION_NAME_POD_CREATE: "inject-env,verify-images",
  });
});

test("the variable that manifests adds takes no request away from another mutator", async () => {
  const flags = ["--env=FUNCTION_NAME_POD_CREATE=verify-images", "--mutating-function=default-memory"];
  expect(await routeVariables(...flags)).toEqual({
    FUNCTION_NAME_POD_CREATE: "verify-images",
    MUTATING_FUNCTION_NAME: "default-memory",
    MUTATING_FUNCTION_NAME_POD_CREATE: "default-memory,verify-images",
  });
});

test("a function with two phases that does not ask for this keeps the one that is routed", async () => {
  expect(Object.keys(await routeVariables("--function=todo-list"))).not.toContainEqual(expect.stringMatching(/^MUT/));
});

test("manifests copies a route of the file, and registers both webhooks with --static", async () => {
  const objects = await manifests("--routes=policy/routes.yaml", "--static", "--cert-manager");
  const routes = parse(objects.find(({ data }) => data?.["routes.yaml"]).data["routes.yaml"]);
  expect(routes.mutate).toEqual([{ function: "default-memory" }, ...routes.validate]);
  expect(objects.filter(({ kind }) => kind.endsWith("WebhookConfiguration"))).toHaveLength(2);
});

test("manifests --standalone mounts the trusted root where the routes name it", async () => {
  const objects = await manifests("--routes=policy/routes.yaml", "--standalone");
  const routes = parse(objects.find(({ data }) => data?.["routes.yaml"]).data["routes.yaml"]);
  const { initContainers, volumes } = objects.find(({ kind }) => kind === "Deployment").spec.template.spec;
  const { mountPath } = initContainers[0].volumeMounts.find(({ name }) => name === "trusted-roots");
  const [{ configMap }] = volumes.find(({ name }) => name === "trusted-roots").projected.sources;
  const [[file, text]] = Object.entries<string>(objects.find(({ metadata }) => metadata.name === configMap.name).data);
  expect(JSON.parse(text)).toEqual(sigstore.trustedRoot);
  for (const { params } of [routes.validate[0], routes.mutate[1]])
    expect(params.trustedRoot).toBe(`${mountPath}/${file}`);
});

test.each([
  ["missing.json", "expected a file on this machine"],
  ["stack.yaml", "expected Sigstore's trusted root"],
])("manifests --standalone refuses the trusted root %s", async (trustedRoot, expected) => {
  writeFiles(folder.path, { "bad.yaml": JSON.stringify({ validate: [{ ...route, params: { trustedRoot } }] }) });
  const result = await run("manifests", "--routes=bad.yaml", "--standalone");
  expect(result).toMatchObject({ code: 2, stdout: "", stderr: expect.stringContaining(expected) });
});
