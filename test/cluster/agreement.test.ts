// `check`, `scan` and the real API server must give the same verdicts and make the same changes.
import { join } from "node:path";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { applyPatch, type Json, type JsonObject, pluralOf, WORKLOAD_KINDS } from "#protocol";
import { manifestsOf, readFiles } from "../../cli/files/read.ts";
import { Quantity } from "../../template/admission-ts/sdk/index.ts";
import { documents, faasAdmit } from "../cli/command.ts";
import { makeProject } from "../support/dev.ts";
import { CORPUS, corpusIsAbsent, ROOT } from "../support/paths.ts";
import { until } from "../support/processes.ts";
import { ENABLED, enforce } from "./fixtures/policies.ts";
import { randomManifests } from "./fixtures/random-manifests.ts";
import { type Cluster, startCluster } from "./support/cluster.ts";
import { mustKubectl } from "./support/installation.ts";

const OTHER_KINDS = ["ConfigMap", "Ingress", "PersistentVolumeClaim", "Role", "Service"];
const kinds = ["workloads", ...OTHER_KINDS];

// To add a policy, add its route here. A validator must deny some of the objects, and allow others.
// cases.test.ts compares the policies that read the cluster, and those that none of these objects would violate.
// Two cannot take part: namespace-reservation reads a second cluster, and cronjob-versions needs a conversion webhook.
const VALIDATORS = [
  { function: "requiredlabel", kinds, params: { labels: ["team"] } },
  { function: "memory-limits", kinds, params: { maxMemory: "2Gi" } },
  { function: "allowed-images", kinds, params: { registries: ["r.example", "registry.k8s.io"] } },
  { function: "pod-security", kinds, params: { level: "restricted" } },
  { function: "forbidden-names", kinds, params: { words: ["redis"] } },
  {
    function: "require-resources",
    kinds,
    params: { requests: ["memory"], maxRequests: { memory: "1Gi" }, maxLimits: { memory: "2Gi" } },
  },
  { function: "run-as-ids", kinds, params: { groups: "1-" } },
  { function: "host-paths", kinds, params: { readOnly: ["/var"] } },
  { function: "read-only-root", kinds },
  { function: "service-account-token", kinds },
  { function: "require-probes", kinds },
  { function: "no-bare-pods", kinds },
  { function: "node-placement", kinds, params: { taints: ["spot"], nodeLabels: ["disk"] } },
  { function: "required-metadata", kinds, params: { labels: { team: "sh.+" } } },
  { function: "replica-bounds", kinds },
  { function: "service-types", kinds, params: { types: ["NodePort"] } },
  { function: "todo-list", kinds: ["TodoList"] },
];
const MUTATORS = [
  { function: "default-memory", kinds, params: { memory: "0.25Gi" } },
  { function: "created-by", kinds },
  { function: "inject-env", kinds, params: { variables: { KUBE: "true", EMPTY: "" } } },
  { function: "min-lifespan", kinds },
  { function: "secure-defaults", kinds, params: { user: 1000, fsGroup: 2000 } },
  { function: "registry-mirror", kinds, params: { mirrors: { "docker.io": "r.example/hub" } } },
  { function: "pull-policy", kinds },
];

const PARAMS_AFTER_MUTATORS = {
  // Pod Security is at its other level.
  "pod-security": { level: "baseline" },
  // A stored Pod's own request was defaulted before `scan` ran default-memory, so `scan` cannot agree about requests.
  "require-resources": { requests: [], maxLimits: { memory: "2Gi" } },
};
const AFTER_MUTATORS = VALIDATORS.map((route) => ({
  ...route,
  params: PARAMS_AFTER_MUTATORS[route.function] ?? route.params,
}));
const POLICIES = [...VALIDATORS, ...MUTATORS].map((route) => route.function);

/** `scan` leaves out an object that no route covers. */
const UNROUTED = { allowed: true, message: "", patch: [] };

type Routes = Parameters<typeof enforce>[1];
type Sample = Awaited<ReturnType<typeof store>>[number];

let cluster: Cluster;
let samples: Sample[];

beforeAll(async () => {
  cluster = await startCluster();
  await cluster.createNamespace("guarded", ENABLED);
  await mustKubectl(cluster, ["create", "-f", join(ROOT, "deployment/samples/todo-list-crd.yaml")]);
  await until("the TodoList kind", () => mustKubectl(cluster, ["get", "todolists", "-o", "yaml"]));

  const files = ["empty", "valid"].map((name) => join(ROOT, `deployment/samples/todo-list-${name}.yaml`));
  const corpus = corpusIsAbsent() ? [] : [join(CORPUS, "manifests"), join(CORPUS, "pod-security")];
  samples = await store([...randomManifests(13, 250), ...(await readObjects(...files, ...corpus))]);
  expect(samples.length).toBeGreaterThan(corpus.length > 0 ? 400 : 150);
});

afterAll(() => cluster?.stop());

function create(object: JsonObject, namespace: string, query = "?dryRun=All") {
  const api = `/${object.apiVersion === "v1" ? "api" : "apis"}/${object.apiVersion}`;
  return cluster.request("POST", `${api}/namespaces/${namespace}/${pluralOf(String(object.kind))}${query}`, object);
}

/** Keeps a few requests in flight, and gives the results in order. */
async function inBatches<Item, Result>(items: Item[], action: (item: Item, index: number) => Promise<Result>) {
  const results: Result[] = [];
  for (let start = 0; start < items.length; start += 8) {
    results.push(...(await Promise.all(items.slice(start, start + 8).map((item, at) => action(item, start + at)))));
  }
  return results;
}

/** Stores the valid objects in a namespace with no policies, for `scan` to find. */
async function store(objects: JsonObject[]) {
  await cluster.createNamespace("stored");
  const valid = await inBatches(objects, async (object, index) => {
    const { namespace: _namespace, resourceVersion: _version, ...metadata } = Object(object.metadata);
    const written = {
      ...object,
      metadata: { ...metadata, ...(metadata.name && { name: `${metadata.name}-${index}` }) },
    };
    const { status, body: stored } = await create(written, "stored", "");
    // A Service that names its address or node port can exist only once.
    const isValid = status === 201 && (object.kind !== "Service" || (await create(written, "default")).status === 201);
    return isValid ? [{ written, stored }] : [];
  });
  return valid.flat();
}

async function readObjects(...paths: string[]): Promise<JsonObject[]> {
  const { items } = await readFiles(paths, manifestsOf);
  const routed = [...WORKLOAD_KINDS, ...OTHER_KINDS, "TodoList"];
  return items.map(({ object }) => object).filter(({ kind }) => routed.includes(String(kind)));
}

/** Sends each sample through all three, with the routes in force. */
async function evaluate(routes: Routes) {
  const project = makeProject({ "routes.yaml": JSON.stringify(routes) });
  onTestFinished(project.remove);
  const dev = await enforce(cluster, routes);
  onTestFinished(async () => void (await dev.stop()));

  async function records(args: string[], input?: string) {
    const flags = ["--routes", join(project.path, "routes.yaml"), "--timeout", "30", "-o", "json"];
    const options = { cwd: project.path, env: { KUBECONFIG: cluster.kubeconfig }, input };
    const { code, stdout, stderr } = await faasAdmit([...args, ...flags], options);
    expect(code, stderr).toBeLessThan(2);
    return JSON.parse(stdout);
  }
  const checked = await records(["check", "--as", "admin"], documents(...samples.map(({ written }) => written)));
  const scanned = await records(["scan", "-n", "stored"]);
  return inBatches(samples, async ({ written, stored }, index) => {
    const { status, body } = await create(written, "guarded");
    return {
      written,
      stored,
      check: checked[index],
      scan: scanned.find(({ kind, name }) => kind === stored.kind && name === stored.metadata.name) ?? UNROUTED,
      cluster: { allowed: status === 201, message: status === 201 ? "" : body.message, object: body },
    };
  });
}

function verdictOf({ allowed, message }: { allowed: boolean; message: string }) {
  return { allowed, deniedBy: POLICIES.filter((policy) => message.includes(`${policy}:`)) };
}

/** The API server adds these to a Job and its template, with values that differ each time. */
const JOB_LABEL = /^(batch\.kubernetes\.io\/)?(controller-uid|job-name)$/;

/** What mutators can change in an object, without the values that the API server makes up. */
function editablePartOf({ kind, metadata: { labels, annotations }, spec }) {
  // A stored Pod's own `resources` were given defaults from its containers before `scan` changed those.
  const editableSpec = WORKLOAD_KINDS.includes(kind) ? { ...spec, resources: undefined } : undefined;
  const text = JSON.stringify({ labels: labels ?? {}, annotations, spec: editableSpec });
  return JSON.parse(text.replace(/kube-api-access-\w+/g, "kube-api-access"), (key, value) => {
    if (JOB_LABEL.test(key) || (key === "selector" && kind === "Job")) return undefined;
    // The API server adds its own tolerations before it calls a webhook. Offline, they come after ours.
    if (key === "tolerations") return value.map((toleration) => JSON.stringify(toleration)).sort();
    // The API server respells a request of 0.5Gi as 512Mi before the note copies it.
    if (key === "faas-admit/default-memory")
      return value.replace(/(?<==)[^,]+/g, (text) => Quantity.parse(text)?.nanos);
    // `scan` does not know who created an object.
    return key === "faas-admit/created-by" ? value.replace("faas-admit", "admin") : value;
  });
}

/** A patched workload gets the API server's defaults, as it would after a webhook. */
async function withDefaults(object: Json) {
  const patched = Object(object);
  if (!WORKLOAD_KINDS.includes(patched.kind)) return editablePartOf(patched);
  const { name, generateName, labels, annotations } = patched.metadata;
  const { spec } = patched.kind === "Job" ? editableJob(patched) : patched;
  const { apiVersion, kind } = patched;
  const { status, body } = await create(
    { apiVersion, kind, metadata: { name, generateName, labels, annotations }, spec },
    "default",
  );
  return status === 201 ? editablePartOf(body) : body.message;
}

/** The API server refuses a new Job that has a stored one's selector and labels. */
function editableJob(job: JsonObject) {
  return JSON.parse(JSON.stringify(job), (key, value) =>
    JOB_LABEL.test(key) || key === "selector" ? undefined : value,
  );
}

async function expectSameVerdicts(routes: Routes) {
  const results = await evaluate(routes);
  for (const { written, check, scan, cluster } of results) {
    const verdict = verdictOf(cluster);
    const found = { check: verdictOf(check), scan: verdictOf(scan) };
    expect.soft(found, `${JSON.stringify(written)}\n${cluster.message}`).toEqual({ check: verdict, scan: verdict });
  }
  return results;
}

test("validators deny the same objects", async () => {
  const results = await expectSameVerdicts({ validate: VALIDATORS });
  const denials = results.flatMap((result) => verdictOf(result.cluster).deniedBy);
  for (const { function: policy } of VALIDATORS) {
    const count = denials.filter((name) => name === policy).length;
    expect(count, policy).toBeGreaterThan(0);
    expect(count, policy).toBeLessThan(samples.length);
  }
});

test("mutators make the same changes", async () => {
  const results = await expectSameVerdicts({ mutate: MUTATORS });
  const admitted = results.filter((result) => result.cluster.allowed);
  expect(admitted.filter(({ check }) => check.patch.length > 0).length).toBeGreaterThan(samples.length / 2);
  await inBatches(admitted, async ({ written, stored, check, scan, cluster }) => {
    const changed = editablePartOf(cluster.object);
    const found = { check: await withDefaults(check.object), scan: await withDefaults(applyPatch(stored, scan.patch)) };
    expect.soft(found, JSON.stringify(written)).toEqual({ check: changed, scan: changed });
  });
});

test("validators deny the same objects after the mutators", async () => {
  await expectSameVerdicts({ mutate: MUTATORS, validate: AFTER_MUTATORS });
});
