// A kind in three versions: conversion between any two, and handlers that are written once, for the hub.
import { join } from "node:path";
import { build } from "esbuild";
import { afterAll, beforeAll, expect, test } from "vitest";
import { bundleOptions } from "../../template/admission-ts/bundle.ts";
import { convertWith } from "../support/conversion.ts";
import { type RunningFunction, startFunction, TEMPLATE } from "../support/functions.ts";
import { ROOT } from "../support/paths.ts";
import { type Fields, requestFor } from "../support/reviews.ts";

// v1 has `size` as text and `hosts` in upper or lower case; the hub v2 has `replicas`; v3 has `scale.count`.
const HANDLER = `import { defineKind, mutate, validate } from "faas-admit"; import * as z from "zod";
  const hosts = z.array(z.object({ name: z.string() })).optional();
  const lower = (list) => list?.map(({ name }) => ({ name: name.toLowerCase() }));
  const Pool = defineKind({ group: "a.example.com", kind: "Pool", hub: "v2",
    versions: {
      v1: z.object({ spec: z.object({ size: z.string(), hosts }) }),
      v2: z.object({ spec: z.object({ replicas: z.number().max(100), hosts, tier: z.string().default("low") }) }),
      v3: z.object({ spec: z.object({ scale: z.object({ count: z.number().default(1) }) }) }),
    },
    conversions: {
      v1: {
        toHub: ({ spec }) => ({ spec: { replicas: Number(spec.size), hosts: lower(spec.hosts) } }),
        fromHub: ({ spec }) => ({ spec: { size: String(spec.replicas), hosts: spec.hosts, tier: spec.tier } }),
      },
      v3: {
        toHub({ metadata, spec }) {
          if (spec.fault === "nothing") return;
          if (spec.fault === "promise") return Promise.resolve({});
          if (spec.fault === "label") return { metadata: { labels: { count: 1 } } };
          if (spec.fault === "metadata") return { kind: "Other", metadata: { name: "other", labels: { a: "b" } } };
          return { spec: { replicas: spec.scale.count } };
        },
        fromHub: ({ spec: { replicas, ...rest } }) => ({ spec: { ...rest, scale: { count: replicas } } }),
      },
    },
  });
  const same = { toHub: (object) => object, fromHub: (object) => object };
  const versions = { v1: z.object({}), v2: z.object({}) };
  export default [
    Pool,
    defineKind({ group: "b.example.com", kind: "Pool", versions, hub: "v1", conversions: { v2: same } }),
    mutate(Pool, ({ object }) => {
      if (object.spec.replicas === 1) object.spec.replicas = 2;
      if (object.spec.hosts?.[0].name === "b") object.spec.hosts.unshift({ name: "a" });
      if (object.spec.replicas === 7) object.metadata.finalizers = ["seven"];
    }),
    validate(Pool, ({ object, oldObject, request }) => {
      if (object.spec.replicas < oldObject?.spec.replicas) return "no shrinking, in " + request.object.apiVersion;
    }),
  ];`;

const MAX_INT64 = 9223372036854775807n;
const at = (version: string) => `a.example.com/${version}`;
const METADATA = { name: "web", namespace: "shop", uid: "1", labels: { team: "a" }, annotations: { a: "" } };
const pool = (version: string, spec: Fields, fields: Fields = {}) => ({
  apiVersion: at(version),
  kind: "Pool",
  metadata: METADATA,
  spec,
  ...fields,
});

let running: RunningFunction;
beforeAll(async () => {
  running = await startFunction({ code: HANDLER });
});
afterAll(() => running?.stop());

test("any pair converts, in order, with metadata, unknown fields and long integers kept", async () => {
  const rest = { status: { seen: MAX_INT64 } };
  const forms = [
    pool("v1", { size: "5", future: [MAX_INT64] }, rest),
    pool("v2", { replicas: 5, future: [MAX_INT64] }, rest),
    pool("v3", { scale: { count: 5 }, future: [MAX_INT64] }, rest),
  ];
  const named = (form: Fields, index: number) => ({ ...form, metadata: { ...METADATA, name: `pool-${index}` } });
  for (const form of forms) {
    expect(await convertWith(running, forms.map(named), form.apiVersion)).toEqual({
      uid: "conversion",
      convertedObjects: forms.map((_, index) => named(form, index)),
      result: { status: "Success" },
    });
  }
});

test("a stored object is converted with no check and no default", async () => {
  const { convertedObjects } = await convertWith(running, [pool("v1", { size: "500" })], at("v2"));
  expect(convertedObjects).toEqual([pool("v2", { replicas: 500 })]);
});

test("a converter can change labels and annotations, and nothing else of the object's identity", async () => {
  const { convertedObjects } = await convertWith(running, [pool("v3", { fault: "metadata" })], at("v2"));
  expect(convertedObjects).toEqual([
    { apiVersion: at("v2"), kind: "Pool", metadata: { ...METADATA, labels: { a: "b" } } },
  ]);
});

test("kinds of one name are told apart by their group, and an empty list converts", async () => {
  const other = pool("v1", { size: "5" }, { apiVersion: "b.example.com/v1" });
  const { convertedObjects } = await convertWith(running, [other], "b.example.com/v2");
  expect(convertedObjects).toEqual([{ ...other, apiVersion: "b.example.com/v2" }]);
  expect((await convertWith(running, [], at("v2"))).convertedObjects).toEqual([]);
});

test.each([
  [pool("v3", {}), "v2", "Cannot read properties of undefined (reading 'count')"],
  [pool("v3", { fault: "nothing" }), "v1", "the conversion from v3 to v2 returned nothing, expected the object"],
  [pool("v3", { fault: "promise" }), "v2", "returned a promise"],
  [pool("v3", { fault: "label" }), "v2", "metadata.labels.count: found 1, expected a string"],
  [pool("v1", { size: "many" }), "v2", "the handler left NaN at spec.replicas"],
  [pool("v9", {}), "v2", 'found "a.example.com/v9", expected "a.example.com/v1" or'],
  [pool("v2", {}, { kind: "Pond" }), "v2", 'found another kind, expected "Pool"'],
])("a failure names the object and the cause: %#", async (object, version, cause) => {
  const fine = pool("v2", { replicas: 1 }, { metadata: { name: "fine" } });
  const { convertedObjects, result } = await convertWith(running, [fine, object], at(version));
  expect([convertedObjects, result.status]).toEqual([undefined, "Failure"]);
  expect(result.message).toContain(`cannot convert ${object.kind} shop/web`);
  expect(result.message).toContain(cause);
});

test("a call with no phase header is known by its body, and a wrong body is refused", async () => {
  const request = { desiredAPIVersion: at("v2"), objects: [pool("v1", { size: "5" })] };
  expect((await running.call(request)).body.convertedObjects).toEqual([pool("v2", { replicas: 5 })]);
  expect(await running.call(requestFor(), { phase: "convert" })).toMatchObject({
    status: 400,
    message: expect.stringContaining("the body is not a ConversionRequest: desiredAPIVersion: found nothing"),
  });
});

const admit = (object: Fields, overrides?: Fields) => running.call(requestFor(object, overrides));

test("a mutator's patch is for the version that was sent", async () => {
  const patchOf = async (version: string, spec: Fields) => (await admit(pool(version, { tier: "low", ...spec }))).patch;
  expect(await patchOf("v1", { size: "1" })).toEqual([{ op: "replace", path: "/spec/size", value: "2" }]);
  expect(await patchOf("v2", { replicas: 1 })).toEqual([{ op: "replace", path: "/spec/replicas", value: 2 }]);
  expect(await patchOf("v3", { scale: {} })).toEqual([{ op: "add", path: "/spec/scale/count", value: 2 }]);
  expect(await patchOf("v1", { size: "7" })).toEqual([{ op: "add", path: "/metadata/finalizers", value: ["seven"] }]);
});

test("the hub's defaults reach it, and nothing that the conversion merely respells or drops", async () => {
  const spec = { size: "05", hosts: [{ name: "B", future: MAX_INT64 }] };
  const { object } = await admit(pool("v1", spec));
  expect(object).toEqual(pool("v1", { size: "05", tier: "low", hosts: [{ name: "a" }, ...spec.hosts] }));
  expect(await admit(Object(object))).toMatchObject({ allowed: true, patch: undefined });
});

test("a validator sees both objects as the hub, and the hub's schema holds for every version", async () => {
  const shrunk = await admit(pool("v1", { size: "3" }), { oldObject: pool("v1", { size: "20" }) });
  expect(shrunk.message).toBe("no shrinking, in a.example.com/v1");
  expect((await admit(pool("v1", { size: 3 }))).message).toBe("spec.size: found 3, expected a string");
  const tooMany = await admit(pool("v1", { size: "101" }));
  expect(tooMany.message).toBe("as v2, spec.replicas: found 101, expected number to be <=100");
});

test("an object that cannot be converted is a failure, but can lose its finalizer", async () => {
  const object = pool("v1", { size: "many" });
  expect(await admit(object)).toMatchObject({ status: 500, message: expect.stringContaining("cannot convert Pool") });
  const oldObject = { ...object, metadata: { ...METADATA, finalizers: ["a"] } };
  expect(await admit(object, { oldObject })).toMatchObject({ allowed: true, patch: undefined });
});

test.each([
  ["requiredlabel", []],
  ["todo-list", ["sdk/custom/"]],
  ["namespace-reservation", ["sdk/custom/", "kube/"]],
])("of the heavy parts, %s bundles only %j", async (name, parts) => {
  const paths = { templateFolder: TEMPLATE, handlerFolder: join(ROOT, "functions", name), outfile: "function.mjs" };
  const { metafile } = await build({ ...bundleOptions(paths), write: false, metafile: true });
  const inputs = Object.entries(metafile.outputs["function.mjs"].inputs).filter(([, input]) => input.bytesInOutput > 0);
  const isBundled = (part: string) => inputs.some(([path]) => path.includes(part));
  expect(["sdk/custom/", "kube/", "@kubernetes/client-node/"].filter(isBundled)).toEqual(parts);
});
