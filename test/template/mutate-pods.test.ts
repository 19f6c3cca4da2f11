import { describe, expect, test } from "vitest";
import { requestFor } from "../support/reviews.ts";
import { scripted } from "./scripted.ts";
import { OWNED, pod, podPath, TEMPLATE_KINDS, workload } from "./workloads.ts";

const mutatePods = scripted("mutatePods(options, run)");
const mutateAny = scripted("mutateAny(options, run)");

const INJECT = '({ containers }) => { for (const c of containers) c.env ??= [{ name: "A", value: "1" }] }';
const tolerate = (key: string) => `({ spec }) => { (spec.tolerations ??= []).push({ key: "${key}" }) }`;
const injected = (image = "web:1") => ({ containers: [{ name: "web", image, env: [{ name: "A", value: "1" }] }] });
const tolerations = (...keys: string[]) => ({ tolerations: keys.map((key) => ({ key })) });
const newImage = { containers: [{ name: "web", image: "web:2" }] };

describe.each(TEMPLATE_KINDS)("the template of a %s", (kind) => {
  test("is mutated on CREATE", async () => {
    const { patch } = await mutatePods(requestFor(workload(kind)), INJECT);
    const path = `/${podPath(kind).replaceAll(".", "/")}/spec/containers/0/env`;
    expect(patch).toEqual([{ op: "add", path, value: [{ name: "A", value: "1" }] }]);
  });

  test("is left alone by an UPDATE that does not change it", async () => {
    const request = requestFor(workload(kind, pod(), {}, { replicas: 3 }), { oldObject: workload(kind) });
    expect(await mutatePods(request, INJECT)).toMatchObject({ allowed: true, patch: undefined });
  });

  test("is mutated by an UPDATE that changes it, unless it is immutable", async () => {
    const answer = await mutatePods(requestFor(workload(kind, pod(newImage)), { oldObject: workload(kind) }), INJECT);
    expect(answer.object).toEqual(workload(kind, pod(kind === "Job" ? newImage : injected("web:2"))));
  });

  test("comes out as it was stored when the same file is applied again", async () => {
    const oldObject = workload(kind, pod(injected()));
    expect((await mutatePods(requestFor(workload(kind), { oldObject }), INJECT)).object).toEqual(oldObject);
  });

  test("is never mutated when a controller owns it, and a denial becomes a warning", async () => {
    const request = requestFor(workload(kind, pod(), OWNED));
    expect(await mutatePods(request, INJECT)).toMatchObject({ allowed: true, patch: undefined });
    expect(await mutatePods(request, '() => "no"')).toMatchObject({ allowed: true, warnings: ["no"] });
  });
});

describe("edits through the pod's parts", () => {
  const request = requestFor(workload("Deployment", pod({}, { labels: { a: "1" } })));
  const edits = ['review.labels.b = "2"', "review.spec.hostPID = true", 'review.annotations.c = "3"'];
  const metadata = { labels: { a: "1", b: "2" }, annotations: { c: "3" } };

  test.each([0, 1, 2, 3])("are all kept if the handler reads the whole object after %i of them", async (count) => {
    const steps = [...edits.slice(0, count), "review.object.spec.replicas = 7; review.request", ...edits.slice(count)];
    const { object } = await mutatePods(request, `(review) => { ${steps.join("; ")} }`);
    expect(object).toEqual(workload("Deployment", pod({ hostPID: true }, metadata), {}, { replicas: 7 }));
  });

  test("are kept if it never does", async () => {
    const { patch } = await mutatePods(request, `(review) => { ${edits[0]}; ${edits[1]} }`);
    expect(patch.map(({ path }) => path).sort()).toEqual([
      "/spec/template/metadata/labels/b",
      "/spec/template/spec/hostPID",
    ]);
  });
});

test("a review has the object's group, and says whether it is a workload", async () => {
  const show = "({ group, isWorkload, warn }) => warn(JSON.stringify([group, isWorkload]))";
  const lookalike = { ...workload("Deployment"), apiVersion: "example.com/v1" };
  expect((await mutateAny(requestFor(workload("Deployment")), show)).warnings).toEqual(['["apps",true]']);
  expect((await mutateAny(requestFor(lookalike), show)).warnings).toEqual(['["example.com",false]']);
});

describe("a Pod", () => {
  const update = (object: ReturnType<typeof pod>, oldObject: object) => requestFor(object, { oldObject });

  test("is mutated on CREATE, whoever owns it", async () => {
    expect((await mutatePods(requestFor(pod({}, OWNED)), INJECT)).object).toEqual(pod(injected(), OWNED));
  });

  test("gets no new edit from an UPDATE", async () => {
    const request = update(pod(newImage, { labels: { a: "1" } }), pod());
    for (const handler of [INJECT, tolerate("a"), '({ annotations }) => { annotations.a = "1" }']) {
      expect(await mutatePods(request, handler)).toMatchObject({ allowed: true, patch: undefined });
    }
  });

  test("gets back what was injected, and keeps its new image", async () => {
    const answer = await mutatePods(update(pod(newImage), pod(injected())), INJECT);
    expect(answer.object).toEqual(pod(injected("web:2")));
  });

  test("gets back the tolerations of two mutators in turn, after its own", async () => {
    const stored = pod(tolerations("own", "a", "b"));
    const first = await mutatePods(update(pod(tolerations("own")), stored), tolerate("a"));
    const second = await mutatePods(update(Object(first.object), stored), tolerate("b"));
    expect(second.object).toEqual(stored);
  });

  test("gets back only those items that it had", async () => {
    const handler = '({ spec }) => { spec.tolerations = [{ key: "a" }, { key: "new" }] }';
    expect((await mutatePods(update(pod(), pod(tolerations("a"))), handler)).object).toEqual(pod(tolerations("a")));
  });

  test("gets back a sidecar with the defaults that it was stored with", async () => {
    const mesh = { name: "mesh", image: "mesh:1" };
    const stored = pod({ containers: [{ ...mesh, imagePullPolicy: "IfNotPresent" }, ...pod().spec.containers] });
    const handler = `({ spec }) => { spec.containers.unshift(${JSON.stringify(mesh)}) }`;
    expect((await mutatePods(update(pod(), stored), handler)).object).toEqual(stored);
  });

  test("gets back what the API server respelt or left out when it stored the edit", async () => {
    const handler = `({ spec }) => {
      spec.containers[0].resources = { limits: { memory: "0.25Gi", cpu: 1 } };
      spec.initContainers = [{ name: "mesh", args: [], tty: false, resources: { limits: { cpu: "0.5" } } }];
      spec.tolerations = [{ key: "a", value: "" }];
    }`;
    const stored = pod({
      containers: [{ name: "web", image: "web:1", resources: { limits: { memory: "256Mi", cpu: "1" } } }],
      initContainers: [{ name: "mesh", resources: { limits: { cpu: "500m" } } }],
      ...tolerations("a"),
    });
    expect((await mutatePods(update(pod(), stored), handler)).object).toEqual(stored);
  });

  test("loses an item again that the mutator removed at first, but none that it was stored with", async () => {
    const handler = '({ spec }) => { spec.tolerations = spec.tolerations.filter(({ key }) => key !== "b") }';
    const sent = pod(tolerations("a", "b", "c"));
    expect((await mutatePods(update(sent, pod(tolerations("a"))), handler)).object).toEqual(pod(tolerations("a", "c")));
    expect((await mutatePods(update(sent, pod(tolerations("a", "b"))), handler)).object).toEqual(sent);
  });

  test("does not get back a scheduling gate or a finalizer", async () => {
    const handler =
      '({ spec, object }) => { spec.schedulingGates = [{ name: "q" }]; object.metadata.finalizers = ["f"] }';
    const stored = pod({ schedulingGates: [{ name: "q" }] }, { finalizers: ["f"] });
    const answer = await mutatePods(update(pod({ nodeSelector: { a: "1" } }), stored), handler);
    expect(answer).toMatchObject({ allowed: true, patch: undefined });
  });

  test("is denied by a mutator only for a new violation", async () => {
    const handler = '({ labels }) => ["old", labels.a && "new"]';
    expect((await mutatePods(update(pod(newImage), pod()), handler)).allowed).toBe(true);
    expect((await mutatePods(update(pod({}, { labels: { a: "1" } }), pod()), handler)).message).toBe("new");
  });
});

describe("a mutator of whole objects", () => {
  const handler = `({ object }) => {
    object.metadata.labels = { edited: "yes" };
    (object.spec.template ?? object).spec.hostname = "a";
  }`;

  test.each([
    ["a stored Pod", requestFor(pod(newImage), { oldObject: pod() })],
    ["a stored Job", requestFor(workload("Job", pod(newImage)), { oldObject: workload("Job") })],
    ["an unchanged template", requestFor(workload("Deployment"), { oldObject: workload("Deployment") })],
    ["an owned workload", requestFor(workload("ReplicaSet", pod(), OWNED))],
  ])("edits only the metadata of %s", async (_name, request) => {
    const { patch } = await mutateAny(request, handler);
    expect(patch).toEqual([{ op: "add", path: "/metadata/labels", value: { edited: "yes" } }]);
  });

  test("edits a new template", async () => {
    expect((await mutateAny(requestFor(workload("Deployment")), handler)).patch).toHaveLength(2);
  });
});
