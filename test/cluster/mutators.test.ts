// The four ready-made mutators together must make nothing that the API server refuses, now or on a later apply.
import { join } from "node:path";
import fc from "fast-check";
import { afterAll, beforeAll, expect, test } from "vitest";
import { pluralOf } from "#protocol";
import { manifestsOf, readFiles } from "../../cli/files/read.ts";
import { CORPUS, corpusIsAbsent } from "../support/paths.ts";
import { requestFor } from "../support/reviews.ts";
import { GROUPS, pod } from "../template/workloads.ts";
import { ENABLED, enforce, MUTATORS } from "./fixtures/policies.ts";
import { type Cluster, startCluster } from "./support/cluster.ts";

let cluster: Cluster;
let dev: Awaited<ReturnType<typeof enforce>>;

beforeAll(async () => {
  cluster = await startCluster();
  await cluster.createNamespace("on", ENABLED);
  dev = await enforce(cluster, { mutate: MUTATORS });
});

afterAll(() => Promise.all([cluster?.stop(), dev?.stop()]));

function collectionOf({ apiVersion, kind }, namespace: string): string {
  return `/${apiVersion === "v1" ? "api" : "apis"}/${apiVersion}/namespaces/${namespace}/${pluralOf(kind)}`;
}

async function isAcceptedUnmutated(object): Promise<boolean> {
  return (await cluster.request("POST", `${collectionOf(object, "default")}?dryRun=All`, object)).status === 201;
}

const mutated = (object) => cluster.mustRequest("POST", `${collectionOf(object, "on")}?dryRun=All`, object);
const podIn = (object) => (object.kind === "Pod" ? object : (object.spec.jobTemplate ?? object).spec.template);
const containersIn = (object) => [...podIn(object).spec.containers, ...(podIn(object).spec.initContainers ?? [])];

function deploymentOf(spec: object, name = "web") {
  const labels = { app: name };
  const template = { metadata: { labels }, spec };
  return {
    apiVersion: "apps/v1",
    kind: "Deployment",
    metadata: { name },
    spec: { selector: { matchLabels: labels }, template },
  };
}

test.skipIf(corpusIsAbsent())(
  "each corpus workload is still accepted, is changed, and is not changed again",
  async () => {
    const { items } = await readFiles([join(CORPUS, "manifests"), join(CORPUS, "pod-security")], manifestsOf);
    let accepted = 0;
    for (const [index, { object: written, file }] of items.entries()) {
      if (GROUPS[written.kind] !== written.apiVersion) continue;
      const { namespace: _namespace, resourceVersion: _version, ...metadata } = written.metadata;
      const object = { ...written, metadata: { ...metadata, name: `corpus-${index}` } };
      if (!(await isAcceptedUnmutated(object))) continue;
      accepted++;

      const stored = await cluster.mustRequest("POST", collectionOf(object, "on"), object);
      const creator = stored.metadata.annotations?.["faas-admit/created-by"];
      expect(creator, file).toBe(object.kind === "ReplicaSet" ? undefined : "admin");
      for (const container of containersIn(stored)) {
        expect(container.resources.limits.memory, file).toBeDefined();
        if (object.kind === "Pod") expect(container.env, file).toContainEqual({ name: "KUBE", value: "true" });
      }
      const tolerated = stored.spec.tolerations?.some(({ key }) => key === "acme.com/lifespan-remaining") ?? false;
      expect(tolerated, file).toBe(object.kind === "Pod");

      const again = await dev.mutate(requestFor(stored, { userInfo: { username: "admin" } }));
      expect(again, file).toEqual({ code: 200, uid: again.uid, allowed: true });
      const path = `${collectionOf(object, "on")}/${stored.metadata.name}`;
      const rewritten = await cluster.mustRequest("PUT", path, stored);
      // With no webhook too, the API server may store an equal Job again.
      const { resourceVersion } = rewritten.metadata;
      expect(rewritten, file).toEqual({ ...stored, metadata: { ...stored.metadata, resourceVersion } });
    }
    console.log(`the API server accepts ${accepted} corpus Pods and workloads`);
    expect(accepted).toBeGreaterThan(150);
  },
);

test("whatever the requests and limits, a valid Pod stays valid, also when it comes from a mutated template", async () => {
  const memory = fc.constantFrom(undefined, undefined, ...["0", "100Mi", "300Mi", "1Gi"].map((memory) => ({ memory })));
  const resources = fc.record({ requests: memory, limits: memory });
  const container = (name: string, fields = {}) =>
    fc
      .option(resources, { nil: undefined, freq: 2 })
      .map((resources) => ({ name, image: "a:1", resources, ...fields }));
  const specs = fc.record({
    resources: fc.oneof(resources, fc.constant({ limits: { cpu: "1" } })),
    initContainers: fc.tuple(container("sidecar", { restartPolicy: "Always" }), container("init")),
    containers: fc.tuple(container("a"), container("b")),
  });
  let accepted = 0;
  for (const spec of fc.sample(specs, { seed: 256, numRuns: 300, unbiased: true })) {
    if (!(await isAcceptedUnmutated(pod(spec)))) continue;
    accepted++;
    const { template } = (await mutated(deploymentOf(spec))).spec;
    const fromTemplate = pod(template.spec, template.metadata);
    expect(await isAcceptedUnmutated(fromTemplate), JSON.stringify(spec)).toBe(true);
    for (const object of [await mutated(pod(spec)), await mutated(fromTemplate)]) {
      expect(containersIn(object).filter(({ resources }) => !resources.limits?.memory)).toEqual([]);
    }
  }
  expect(accepted).toBeGreaterThan(75);
});

async function apply(object: object, flag: string) {
  const { code, stdout, stderr } = await cluster.kubectl(["apply", "-n", "on", flag, "-o", "json", "-f", "-"], object);
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout);
}

const FLAGS = ["--server-side=false", "--server-side=true"];

test.each(FLAGS)("later applies of a Deployment raise a default limit, and never lower it, with %s", async (flag) => {
  async function limitAfter(resources: object | undefined) {
    const spec = { containers: [{ name: "web", image: "web:1", resources }] };
    const stored = await apply(deploymentOf(spec, `follows-${FLAGS.indexOf(flag)}`), flag);
    return stored.spec.template.spec.containers[0].resources.limits.memory;
  }
  expect(await limitAfter(undefined)).toBe("256Mi");
  expect(await limitAfter({ requests: { memory: "1Gi" } })).toBe("1Gi");
  expect(await limitAfter({ requests: { memory: "200Mi" } })).toBe("1Gi");
  expect(await limitAfter({ requests: { memory: "200Mi" }, limits: { memory: "1Gi" } })).toBe("1Gi");
  expect(await limitAfter({ limits: { memory: "2Gi" } })).toBe("2Gi");
  expect(await limitAfter(undefined)).toBe("256Mi");
});

test.each(FLAGS)("a Pod and a Job can be applied again, with another lifespan too, with %s", async (flag) => {
  const name = `again-${FLAGS.indexOf(flag)}`;
  const spec = {
    restartPolicy: "Never",
    tolerations: [{ key: "spot", operator: "Exists" }],
    containers: [{ name: "web", image: "web:1", env: [{ name: "B", value: "$(KUBE)" }], resources: null }],
  };
  const asking = (days: string) => pod(spec, { name, labels: { "acme.com/lifespan-requested": days } });
  const { tolerations, ...first } = (await apply(asking("12"), flag)).spec;
  for (const days of ["12", "14", "3"]) {
    const { spec: later } = await apply(asking(days), flag);
    expect(later).toEqual({ ...first, tolerations: expect.arrayContaining(tolerations) });
  }

  const job = { apiVersion: "batch/v1", kind: "Job", metadata: { name }, spec: { template: { spec } } };
  expect((await apply(job, flag)).spec).toEqual((await apply(job, flag)).spec);
});
