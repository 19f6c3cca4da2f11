// Look-ups and namespaceSelector after `faas-admit install`. The tests follow one installation's life.

import { afterAll, beforeAll, expect, test } from "vitest";
import { faasAdmit } from "../cli/command.ts";
import { writeLookupProject } from "../lookups/project.ts";
import { ingress } from "../support/manual.ts";
import { makeFolder } from "../support/paths.ts";
import { until } from "../support/processes.ts";
import { tryCreate } from "./support/admissions.ts";
import { type Cluster, startCluster } from "./support/cluster.ts";
import { GUARDED, mustKubectl } from "./support/installation.ts";
import { type Kubelet, startKubelet } from "./support/kubelet/kubelet.ts";

const ingressesOf = (namespace: string) => `/apis/networking.k8s.io/v1/namespaces/${namespace}/ingresses`;

const project = makeFolder();
writeLookupProject(project.path);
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
