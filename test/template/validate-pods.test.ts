import { describe, expect, test } from "vitest";
import { requestFor } from "../support/reviews.ts";
import { scripted } from "./scripted.ts";
import { OWNED, pod, podPath, TEMPLATE_KINDS, workload } from "./workloads.ts";

const validatePods = scripted("validatePods(options, run)");
const narrowed = scripted(
  'validatePods({ ...options, kinds: ["Pod"], reads: { labels: (key) => key === "team" } }, run)',
);
const templatesOnly = scripted(`validatePods({ ...options, kinds: ${JSON.stringify(TEMPLATE_KINDS)} }, run)`);

// Each denies whatever it is asked about, after reading one part of the pod.
const POLICIES = {
  containers: '({ containers }) => "no"',
  tolerations: '({ spec }) => { spec.tolerations; return "no" }',
  labels: '({ labels }) => "no"',
  annotations: '({ object }) => { object.metadata.annotations?.a; return "no" }',
  everything: '({ object }) => { structuredClone(object); return "no" }',
};
const PATHS = "({ containers }) => containers.map((c) => [c.role, c.name, c.fieldPath].join(' '))";

async function deniers(request: object): Promise<string[]> {
  const names = [];
  for (const [name, handler] of Object.entries(POLICIES)) {
    const { status, allowed } = await validatePods(request, handler);
    expect(status).toBe(200);
    if (!allowed) names.push(name);
  }
  return names;
}

describe("what a pod policy sees", () => {
  test("every container, with its role and its path", async () => {
    const object = pod({
      initContainers: [{ name: "a" }, { name: "b", restartPolicy: "Always" }],
      ephemeralContainers: [{ name: "c" }],
    });
    expect((await validatePods(requestFor(object), PATHS)).message?.split("; ")).toEqual([
      "init a spec.initContainers[0]",
      "sidecar b spec.initContainers[1]",
      "main web spec.containers[0]",
      "debug c spec.ephemeralContainers[0]",
    ]);
  });

  test.each(TEMPLATE_KINDS)("the template of a %s", async (kind) => {
    const { message } = await validatePods(requestFor(workload(kind)), PATHS);
    expect(message).toBe(`main web ${podPath(kind)}.spec.containers[0]`);
  });

  test.each([
    ["another kind", requestFor({ apiVersion: "v1", kind: "ConfigMap" })],
    ["a Job of another group", requestFor({ ...workload("Job"), apiVersion: "batch.example.com/v1" })],
    ["a DELETE", requestFor(pod(), { operation: "DELETE" })],
    ["a Pod's status", requestFor(pod({}, { labels: { a: "1" } }), { oldObject: pod(), subResource: "status" })],
    ["a Scale", requestFor({ apiVersion: "autoscaling/v1", kind: "Scale" }, { oldObject: {}, subResource: "scale" })],
  ])("not %s", async (_name, request) => {
    expect(await deniers(request)).toEqual([]);
  });

  test("only the kinds that it names", async () => {
    expect((await narrowed(requestFor(workload("Deployment")), POLICIES.labels)).allowed).toBe(true);
    expect((await narrowed(requestFor(pod()), POLICIES.labels)).allowed).toBe(false);
  });
});

describe("a Pod", () => {
  test("is always judged when new, whoever owns it", async () => {
    expect(await deniers(requestFor(pod({}, OWNED)))).toEqual(Object.keys(POLICIES));
  });

  const metadata = { labels: { a: "1" }, finalizers: ["a", "b"] };
  const spec = { schedulingGates: [{ name: "queue" }] };
  const update = (specChange: object, metadataChange = {}, subResource?: string) =>
    requestFor(pod({ ...spec, ...specChange }, { ...metadata, resourceVersion: "2", ...metadataChange }), {
      oldObject: pod(spec, { ...metadata, resourceVersion: "1" }),
      subResource,
    });
  // A policy that reads only the metadata keeps passing its old violation. Any other gives its full verdict.
  const aboutSpec = ["containers", "tolerations", "everything"];
  const resized = [{ name: "web", image: "web:1", resources: { limits: { cpu: "2" } } }];

  test.each([
    ["changes nothing", update({}), []],
    ["removes a finalizer", update({}, { finalizers: ["b"] }), []],
    ["removes a scheduling gate", update({ schedulingGates: undefined }), []],
    ["adds a finalizer", update({}, { finalizers: ["a", "b", "c"] }), []],
    ["changes a label", update({}, { labels: { a: "2" } }), []],
    ["removes the last label", update({}, { labels: undefined }), []],
    ["adds an annotation", update({}, { annotations: { b: "1" } }), []],
    ["adds a toleration", update({ tolerations: [{ operator: "Exists" }] }), aboutSpec],
    ["changes an image", update({ containers: [{ name: "web", image: "web:2" }] }), aboutSpec],
    ["adds a debug container", update({ ephemeralContainers: [{ name: "d" }] }, {}, "ephemeralcontainers"), aboutSpec],
    ["resizes a container", update({ containers: resized }, {}, "resize"), aboutSpec],
    ["resizes the Pod", update({ resources: { limits: { cpu: "2" } } }, {}, "resize"), aboutSpec],
  ])("whose UPDATE %s is denied for an old violation by these policies", async (_name, request, expected) => {
    expect(await deniers(request)).toEqual(expected);
  });

  test("is denied for a new violation in any label, whatever the option `reads` says", async () => {
    const handler = '({ labels }) => (labels.a === "2" ? "no" : undefined)';
    expect((await narrowed(update({}, { labels: { a: "2" } }), handler)).allowed).toBe(false);
    expect((await narrowed(update({}, { labels: { a: "3" } }), handler)).allowed).toBe(true);
  });
});

describe.each(TEMPLATE_KINDS)("a %s", (kind) => {
  const oldObject = workload(kind, pod(), { finalizers: ["a"] }, { replicas: 1 });

  test("is judged on any change to its template", async () => {
    const object = workload(kind, pod({}, { annotations: { restartedAt: "now" } }));
    expect(await deniers(requestFor(object, { oldObject }))).toEqual(Object.keys(POLICIES));
  });

  test("passes when its replicas, finalizers or own labels change", async () => {
    const object = workload(kind, pod(), { labels: { a: "1" } }, { replicas: 0 });
    expect(await deniers(requestFor(object, { oldObject }))).toEqual([]);
  });

  test("gets warnings in place of a denial when a controller owns it", async () => {
    const answer = await validatePods(requestFor(workload(kind, pod(), OWNED)), '() => ["one", "two\\nlines"]');
    expect(answer).toMatchObject({ allowed: true, warnings: ["one", "two lines"] });
  });

  test("is denied, whoever owns it, by a policy that will not see its Pods", async () => {
    expect((await templatesOnly(requestFor(workload(kind, pod(), OWNED)), POLICIES.containers)).allowed).toBe(false);
  });

  test("is denied when its owner is no controller", async () => {
    const object = workload(kind, pod(), { ownerReferences: [{ kind: "ConfigMap", name: "a" }] });
    expect((await validatePods(requestFor(object), POLICIES.containers)).allowed).toBe(false);
  });
});
