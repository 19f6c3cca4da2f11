import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { applyPatch } from "rfc6902";
import { describe, expect, test } from "vitest";
import { CORPUS, corpusIsAbsent } from "../support/paths.ts";
import { requestFor } from "../support/reviews.ts";
import { scripted } from "./scripted.ts";
import { GROUPS, pod } from "./workloads.ts";

const mutateAny = scripted("mutateAny(options, run)");
const mutatePods = scripted("mutatePods(options, run)");

const custom = (spec: unknown) => ({ apiVersion: "example.com/v1", kind: "Thing", metadata: { name: "a" }, spec });
type Manifest = { kind: string; metadata?: object; [field: string]: unknown };

/** Runs the statements on the object, and checks the patch with another library against the same edit made here. */
async function patchOf(object: Manifest, statements: string) {
  const handler = `({ object }) => { ${statements} }`;
  const answer = await mutateAny(requestFor(object), handler);
  expect(answer).toMatchObject({ status: 200, allowed: true });
  const edited = structuredClone(object);
  new Function("object", statements)(edited);
  const patched = structuredClone(object);
  expect(applyPatch(patched, answer.patch ?? []).filter(Boolean)).toEqual([]);
  expect(patched).toEqual(JSON.parse(JSON.stringify(edited)));
  return answer.patch;
}

describe("a mutator's patch", () => {
  test("escapes / and ~ in keys, and leaves other keys alone", async () => {
    const annotated = pod({}, { annotations: { x: "1" } });
    expect(await patchOf(annotated, 'object.metadata.annotations["a.io/b"] = "2"')).toEqual([
      { op: "add", path: "/metadata/annotations/a.io~1b", value: "2" },
    ]);
    expect(await patchOf(custom({ x: 1 }), 'object.spec["~1"] = 2')).toEqual([
      { op: "add", path: "/spec/~01", value: 2 },
    ]);
  });

  test("creates the parents that are missing", async () => {
    const patch = await patchOf(
      pod(),
      `(object.metadata.annotations ??= {}).a = "1";
       (object.spec.containers[0].env ??= []).push({ name: "A", value: "1" });
       (object.spec.tolerations ??= []).push({ operator: "Exists" });`,
    );
    expect(patch?.map(({ op, path }) => `${op} ${path}`).sort()).toEqual([
      "add /metadata/annotations",
      "add /spec/containers/0/env",
      "add /spec/tolerations",
    ]);
  });

  test.each([
    [["a", "b"], ["c"]],
    [["a", "b", "c"], ["a"]],
    [
      [1, 4, 5],
      [4, 1],
    ],
  ])("turns %j into %j", async (before, after) => {
    expect(await patchOf(custom(before), `object.spec = ${JSON.stringify(after)}`)).not.toHaveLength(0);
  });

  test.each([
    [{ 0: 4 }, [4]],
    [{}, []],
  ])("replaces the map %j by the list %j at once", async (before, after) => {
    const patch = await patchOf({ ...custom(1), a: before }, `object.a = ${JSON.stringify(after)}`);
    expect(patch).toEqual([{ op: "replace", path: "/a", value: after }]);
  });

  test("removes a field set to undefined, and adds none", async () => {
    const patch = await patchOf(custom({ a: 1, b: 2 }), "object.spec.a = undefined; object.spec.fresh = undefined");
    expect(patch).toEqual([{ op: "remove", path: "/spec/a" }]);
  });

  test("writes a Date as its ISO string", async () => {
    const patch = await patchOf(pod({}, { annotations: { x: "1" } }), "object.metadata.annotations.at = new Date(0)");
    expect(patch).toEqual([{ op: "add", path: "/metadata/annotations/at", value: "1970-01-01T00:00:00.000Z" }]);
  });

  test("leaves an unknown field alone", async () => {
    const patch = await patchOf(pod({ future: { a: [1] } }, { labels: { a: "1" } }), 'object.metadata.labels.b = "2"');
    expect(patch).toEqual([{ op: "add", path: "/metadata/labels/b", value: "2" }]);
  });

  test("keeps the digits of a long integer, in an item that moves and in a copy of it", async () => {
    const item = { n: 9223372036854775807n };
    const handler = "({ object }) => { object.spec.unshift({ n: 1 }); object.copy = object.spec[1] }";
    const answer = await mutateAny(requestFor(custom([item])), handler);
    expect(answer.object).toEqual({ ...custom([{ n: 1 }, item]), copy: item });
  });

  test("adds a sidecar that is put first in one operation", async () => {
    const sidecar = { name: "mesh", image: "mesh:1" };
    const patch = await patchOf(pod(), `object.spec.containers.unshift(${JSON.stringify(sidecar)})`);
    expect(patch).toEqual([{ op: "add", path: "/spec/containers/0", value: sidecar }]);
  });

  test("is absent, with its type, when nothing changes", async () => {
    const request = requestFor(pod());
    expect((await mutateAny(request, "() => {}")).body).toEqual({ uid: request.uid, allowed: true });
  });

  test("is absent when a mutator is given its own output", async () => {
    const handler = '({ labels, spec }) => { labels.team ??= "a"; spec.tolerations ??= [{ operator: "Exists" }] }';
    const first = await mutatePods(requestFor(pod()), handler);
    expect(first.body.patchType).toBe("JSONPatch");
    expect((await mutatePods(requestFor(Object(first.object)), handler)).body).not.toHaveProperty("patch");
  });

  test("holds nothing that the SDK filled in for the handler", async () => {
    const bare = { apiVersion: "v1", kind: "Pod", spec: { containers: [{ name: "a" }] } };
    const handler = "({ labels, annotations, containers }) => { containers[0].image.trim() }";
    expect(await mutatePods(requestFor(bare), handler)).toMatchObject({ allowed: true, patch: undefined });
  });

  test("adds no namespace, though the handler is told it", async () => {
    const handler = "({ labels, namespace }) => { labels.team = namespace }";
    const { patch } = await mutatePods(requestFor(pod(), { namespace: "a" }), handler);
    expect(patch).toEqual([{ op: "add", path: "/metadata/labels", value: { team: "a" } }]);
  });

  test("keeps a key named __proto__", async () => {
    const answer = await mutateAny(
      requestFor(custom(JSON.parse('{"__proto__": "1"}'))),
      '({ object }) => { object.spec["__proto__"] = "2" }',
    );
    expect(answer.patch).toEqual([{ op: "replace", path: "/spec/__proto__", value: "2" }]);
  });

  test("is absent from a denial", async () => {
    const answer = await mutateAny(requestFor(pod()), '({ object }) => { object.a = 1; return "no" }');
    expect(answer).toMatchObject({ allowed: false, message: "no", patch: undefined });
  });

  test.each([
    ["NaN", "NaN at spec.a"],
    ["new Map()", "a Map at spec.a"],
    ["Promise.resolve(1)", "a Promise at spec.a"],
    ["() => 1", "a function at spec.a"],
    ['new Date("x")', "an invalid Date at spec.a"],
    ["[undefined]", "undefined at spec.a[0]"],
    ["object.spec", "a value that holds itself"],
  ])("is a failure when the handler assigns %s", async (value, text) => {
    const answer = await mutateAny(requestFor(custom({})), `({ object }) => { object.spec.a = ${value} }`);
    expect(answer).toMatchObject({ status: 500, message: expect.stringContaining(`the handler left ${text}`) });
  });
});

describe.skipIf(corpusIsAbsent())("the API fixtures", () => {
  function fixtures(): Manifest[] {
    const folder = join(CORPUS, "api-fixtures");
    const files = readdirSync(folder).filter((file) => file.endsWith(".json"));
    expect(files).toHaveLength(29);
    return files.map((file) => JSON.parse(readFileSync(join(folder, file), "utf8")));
  }

  test("give no patch for no edit, and one operation for one", async () => {
    for (const fixture of fixtures()) {
      expect(await patchOf(fixture, ""), fixture.kind).toBeUndefined();
      expect(await patchOf(fixture, "object.extra = 1")).toEqual([{ op: "add", path: "/extra", value: 1 }]);
    }
  });

  test("keep every field of a pod when one image changes", async () => {
    const workloads = fixtures().filter(({ kind }) => kind in GROUPS);
    expect(workloads).toHaveLength(8);
    for (const fixture of workloads) {
      const unowned = { ...fixture, metadata: { ...fixture.metadata, ownerReferences: [] } };
      const answer = await mutatePods(requestFor(unowned), '({ containers }) => { containers[1].image = "a" }');
      expect(answer.patch).toEqual([
        { op: "replace", path: expect.stringMatching(/\/spec\/containers\/0\/image$/), value: "a" },
      ]);
    }
  });
});
