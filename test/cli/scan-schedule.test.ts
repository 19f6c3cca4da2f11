import { expect, onTestFinished, test } from "vitest";
import { parseAllDocuments } from "yaml";
import { makeFolder } from "../support/paths.ts";
import { faasAdmit, writeFiles } from "./command.ts";

async function manifests(kinds: string, ...flags: string[]) {
  const folder = makeFolder();
  onTestFinished(folder.remove);
  writeFiles(folder.path, { "routes.yaml": `validate: [{function: requiredlabel, kinds: [${kinds}]}]` });
  const args = ["manifests", "--routes", "routes.yaml", "--scan-schedule", "@daily", ...flags];
  const { stdout, ...rest } = await faasAdmit(args, { cwd: folder.path });
  const objects = parseAllDocuments(stdout).map((document) => document.toJS());
  const find = (kind: string, name = "faas-admit-scan") =>
    objects.find((one) => one.kind === kind && one.metadata.name === name);
  const listable = find("ClusterRole")?.rules.flatMap(({ verbs, resources }) =>
    verbs.join() === "list" ? resources : [],
  );
  return { ...rest, find, listable };
}

test("the account may list the routed kinds, and a kind that is unknown or secret is pointed out", async () => {
  const { listable, stderr } = await manifests("Ingress, Secret, Widget.example.com");
  expect(listable).toEqual(["secrets", "ingresses"]);
  expect(stderr).toMatch(/may not list Widget.example.com.*may list every Secret/s);
});

test("a route for every kind grants only the workloads", async () => {
  const workloads = [
    "pods",
    "replicationcontrollers",
    "daemonsets",
    "deployments",
    "replicasets",
    "statefulsets",
    "cronjobs",
    "jobs",
  ];
  expect((await manifests('"*"')).listable).toEqual(workloads);
});

test("the scan has a token but not the proxy's key, and its pack has neither", async () => {
  const { find } = await manifests("Pod", "--standalone", "--static", "--cert-manager");
  const pod = find("CronJob").spec.jobTemplate.spec.template.spec;
  const mountsOf = ([{ volumeMounts }]) => volumeMounts.map(({ name }) => name);
  expect(pod.automountServiceAccountToken).toBe(false);
  expect(mountsOf(pod.containers)).toEqual(["routes", "proxy-token", "proxy-code", "proxy-tmp"]);
  expect(mountsOf(pod.initContainers)).toEqual(["pack-code", "pack-tmp"]);
});

test("a network policy lets the scan reach the functions", async () => {
  const { find } = await manifests("Pod", "--network-policies", "10.0.0.0/28");
  const { labels } = find("CronJob").spec.jobTemplate.spec.template.metadata;
  const peers = find("NetworkPolicy", "faas-admit-functions").spec.ingress[0].from;
  expect(peers.map(({ podSelector }) => podSelector?.matchLabels)).toContainEqual(labels);
});

test("a schedule that is not one is an error", async () => {
  expect(await manifests("Pod", "--scan-schedule", "hourly")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('--scan-schedule: found "hourly", expected a schedule'),
  });
});
