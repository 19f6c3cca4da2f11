// Look-ups and namespaceSelector after `faas-admit install`. The tests follow one installation's life.
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { parseAllDocuments } from "yaml";
import manifest from "../../package.json" with { type: "json" };
import { faasAdmit, writeFiles } from "../cli/command.ts";
import { ingress, uniqueHostProject } from "../support/manual.ts";
import { makeFolder, ROOT } from "../support/paths.ts";
import { run, until } from "../support/processes.ts";
import { tryCreate } from "./support/admissions.ts";
import { type Cluster, startCluster } from "./support/cluster.ts";
import { GUARDED, mustKubectl } from "./support/installation.ts";
import { type Kubelet, startKubelet } from "./support/kubelet/kubelet.ts";

const ingressesOf = (namespace: string) => `/apis/networking.k8s.io/v1/namespaces/${namespace}/ingresses`;
const UNIQUE = "{ function: unique-host, namespaceSelector: { matchLabels: { hosts: unique } } }";
const READER = "{ function: reader, kinds: [ConfigMap], params: { secrets: [word] } }";

const project = makeFolder();
const files = uniqueHostProject();
writeFiles(project.path, {
  ...files,
  "stack.yaml": `${files["stack.yaml"]}  reader: {lang: admission-ts, handler: ./reader}\n`,
  "reader/handler.ts": `import { validate } from "faas-admit"; import * as z from "zod";
    const settings = z.object({ secrets: z.array(z.string()) });
    const lookups = ["SubjectAccessReview", { kind: "Secret", setting: "secrets" }, { kind: "Secret", namespace: "default", names: ["b"] }];
    export default validate("ConfigMap", { settings, lookups }, async ({ cluster }) => {
      const secret = await cluster.get("Secret", "word");
      return \`\${atob(secret.data.word)} \${await cluster.can({ verb: "delete", resource: "nodes" })}\`;
    });`,
  "both.yaml": `validate: [${UNIQUE}, ${READER}]\n`,
  "unique.yaml": `validate: [${UNIQUE}]\n`,
});
let cluster: Cluster;
let kubelet: Kubelet;

beforeAll(async () => {
  cluster = await startCluster({ controllers: true });
  kubelet = startKubelet(cluster);
});

afterAll(async () => {
  await kubelet?.stop();
  await cluster?.stop();
  project.remove();
});

async function mustRun(...args: string[]): Promise<string> {
  const { code, stdout, stderr } = await faasAdmit(args, {
    cwd: project.path,
    env: { KUBECONFIG: cluster.kubeconfig },
  });
  expect(code, stdout + stderr).toBe(0);
  return stdout;
}

/** What the pack's account may do in a namespace, beyond what every account may. */
async function packRights(namespace: string): Promise<string[]> {
  const rulesOf = async (name: string) => {
    const user = `--as=system:serviceaccount:faas-admit:${name}`;
    return (await mustKubectl(cluster, ["auth", "can-i", "--list", user, "-n", namespace]))
      .replace(/ +/g, " ")
      .split("\n");
  };
  const everyones = await rulesOf("default");
  return (await rulesOf("faas-admit-lookups")).filter((rule) => !everyones.includes(rule)).sort();
}

const storedRoles = async () =>
  (await mustKubectl(cluster, ["get", "roles,rolebindings,clusterroles,clusterrolebindings", "-A", "-o", "name"]))
    .split("\n")
    .filter((name) => name.includes("faas-admit:"));

const INGRESS_RULE = "ingresses.networking.k8s.io [] [] [get list watch]";

test("the pack reads with an account of its own, which has just what the routed policies declare", async () => {
  await cluster.mustRequest("POST", ingressesOf("default"), ingress("a", "a.test"));
  await mustRun("install", "--routes", "both.yaml", "--replicas", "1");
  expect(await packRights("faas-admit")).toEqual([
    INGRESS_RULE,
    "secrets [] [word] [get]",
    "subjectaccessreviews.authorization.k8s.io [] [] [create]",
  ]);
  await mustKubectl(cluster, ["create", "secret", "generic", "word", "-n", "faas-admit", "--from-literal=word=hello"]);
  await cluster.createNamespace("shop", GUARDED);
  const create = () => tryCreate(cluster, "/api/v1/namespaces/shop/configmaps", { metadata: { name: "a" } });
  await until("the denial", async () => (await create()).includes("reader: hello true"));
  await mustKubectl(cluster, ["delete", "secret", "word", "-n", "faas-admit"]);
});

test("a namespaceSelector is right for a Namespace that was created an instant before", async () => {
  for (let index = 0; index < 10; index++) {
    const [name, isSelected] = [`team-${index}`, index % 2 === 0];
    const labels = { ...GUARDED, ...(isSelected && { hosts: "unique" }) };
    await cluster.mustRequest("POST", "/api/v1/namespaces", { metadata: { name, labels } });
    const outcome = await tryCreate(cluster, ingressesOf(name), ingress("b", "a.test", { namespace: name }));
    expect(outcome).toContain(isSelected ? "another Ingress has the host a.test" : "allowed");
  }
});

test("rights that no policy needs any more are taken away", async () => {
  expect(await mustRun("install", "--routes", "unique.yaml")).toContain("deleted Role default/faas-admit:lookups");
  for (const namespace of ["faas-admit", "default"]) expect(await packRights(namespace)).toEqual([INGRESS_RULE]);
  expect(await mustRun("install")).toContain("Every object is up to date.");
});

test("uninstall removes them all", async () => {
  expect(await storedRoles()).toHaveLength(6);
  await mustRun("uninstall");
  expect(await storedRoles()).toEqual([]);
});

const hasHelm = spawnSync("helm", ["version"]).error === undefined;

test.runIf(hasHelm)("with the values that rbac prints, the chart gives the same objects as manifests", async () => {
  const helm = (values: string) => {
    const flags = ["--set", "pack.enabled=true", "--set-file", "routes=both.yaml", "--values", "-"];
    const options = { cwd: project.path, input: values, env: { HOME: project.path } };
    return run("helm", ["template", "a", join(ROOT, "deployment/chart"), "-n", "guard", ...flags], options);
  };
  const objectsIn = (text: string) => {
    const objects = parseAllDocuments(text).flatMap((document) => document.toJS() ?? []);
    const { template } = objects.find(({ kind }) => kind === "Deployment").spec;
    delete template.metadata.annotations;
    for (const list of [template.spec.containers[0].env, template.spec.volumes]) {
      list.sort((left, right) => left.name.localeCompare(right.name));
    }
    return Object.fromEntries(
      objects.map((one) => [`${one.kind} ${one.metadata.namespace} ${one.metadata.name}`, one]),
    );
  };
  const images = [
    "--image",
    `localhost/faas-admit:${manifest.version}`,
    "--pack-image",
    `localhost/faas-admit-pack:${manifest.version}`,
  ];
  const printed = await mustRun(
    "manifests",
    "--no-create-namespace",
    "-n",
    "guard",
    "--routes",
    "both.yaml",
    ...images,
  );
  const rendered = await helm(await mustRun("rbac", "--routes", "both.yaml", "-o", "values"));
  expect(objectsIn(rendered.stdout), rendered.stderr).toEqual(objectsIn(printed));
  expect((await helm("pack: {lookups: {secrets: [{names: [faas-admit-tls]}]}}")).stderr).toContain("is never granted");
});
