// Kinds from zod, in one version: defaults, field errors, and objects that are older than their schema.
import { afterAll, beforeAll, expect, test } from "vitest";
import { type RunningFunction, spawnFunction, startFunction } from "../support/functions.ts";
import { type Fields, objectOf, requestFor } from "../support/reviews.ts";

const HEAD = 'import { defineKind, mutate, validate } from "faas-admit"; import * as z from "zod";';
const HANDLER = `${HEAD}
  const Pool = defineKind({ group: "a.example.com", kind: "Pool", versions: { v1: z.object({
    spec: z.object({
      size: z.number().min(1).default(3),
      max: z.number().default(10),
      owner: z.string("name an owner"),
      ports: z.array(z.object({ port: z.int(), protocol: z.string().default("TCP") })).optional(),
      tuning: z.object({ level: z.number().default(1) }).prefault({}),
    }).refine(({ size, max }) => size <= max, { path: ["size"], error: "expected at most spec.max" }),
    status: z.object({ ready: z.number() }).optional(),
  }).refine(({ spec }) => spec.owner !== "nobody", { path: ["spec", "owner"], error: "name somebody" }) } });
  const Tag = defineKind({ group: "a.example.com", kind: "Tag", versions: { v1: z.strictObject({ colour: z.string() }) } });
  export default [
    Tag,
    validate(Pool, { operations: ["CREATE", "UPDATE", "DELETE"] }, ({ object, oldObject, operation }) => {
      if (operation === "DELETE") return object.metadata.labels?.keep && "it is kept";
      if (oldObject && oldObject.spec.max !== object.spec.max) return "spec.max: it cannot change";
      if (object.spec.owner.toLowerCase() === "root" || object.metadata.labels?.root) return "not for root";
    }),
    mutate(Pool, ({ object }) => { if (object.spec.owner === "me") object.spec.owner = "team-" + object.spec.size; }),
    Pool,
  ];`;

const MAX_INT64 = 9223372036854775807n;
const DEFAULTS = { size: 3, max: 10, tuning: { level: 1 } };
const pool = (spec: Fields, fields: Fields = {}) => objectOf("Pool", { spec, ...fields }, "a.example.com/v1");
const metadata = (fields: Fields) => ({ metadata: { name: "web", ...fields } });

let running: RunningFunction;
beforeAll(async () => {
  running = await startFunction({ code: HANDLER });
});
afterAll(() => running?.stop());

const call = (object: Fields, overrides?: Fields, phase?: string) =>
  running.call(requestFor(object, overrides), { phase });

test("defaults become a patch of additions, which leaves unknown fields and long integers alone", async () => {
  const ports = [
    { port: 80, future: MAX_INT64 },
    { port: 53, protocol: "UDP" },
  ];
  const sent = pool({ owner: "a", max: MAX_INT64, ports, ...JSON.parse('{"__proto__": 1}') }, { future: [1] });
  const { patch, object } = await call(sent, {}, "mutate");
  expect(patch).toHaveLength(3);
  expect(patch).toEqual(
    expect.arrayContaining([
      { op: "add", path: "/spec/size", value: 3 },
      { op: "add", path: "/spec/tuning", value: { level: 1 } },
      { op: "add", path: "/spec/ports/0/protocol", value: "TCP" },
    ]),
  );
  expect(await call(Object(object))).toMatchObject({ allowed: true, patch: undefined });
});

test("handlers see the defaults, wherever the kind is in the list, and a validator gives no patch", async () => {
  expect((await call(pool({ owner: "me" }))).object).toEqual(pool({ ...DEFAULTS, owner: "team-3" }));
  const update = await call(pool({ owner: "a", max: 10 }), { oldObject: pool({ owner: "a" }) }, "validate");
  expect(update).toMatchObject({ allowed: true, patch: undefined });
  expect((await call(pool({ owner: "ROOT" }))).message).toBe("not for root");
});

test.each(["mutate", "validate", undefined])("in the phase %s each fault is named once, by its path", async (phase) => {
  expect(await call(pool({ size: 0, ports: [{ port: "80" }] }), {}, phase)).toMatchObject({
    allowed: false,
    patch: undefined,
    message:
      "spec.size: found 0, expected number to be >=1; spec.owner: name an owner; " +
      'spec.ports[0].port: found "80", expected a number',
  });
});

test("a long integer is quoted digit for digit, and a flood of faults is cut short", async () => {
  const { message } = await call(pool({ owner: "a", size: MAX_INT64 }));
  expect(message).toBe("spec.size: found 9223372036854775807, expected at most spec.max");
  const flood = await call(pool({ owner: "a", ports: Array(500).fill({}) }));
  expect(flood.message).toMatch(/^spec\.ports\[0\]\.port: .*ports\[9\][^;]*; and 490 more$/);
});

test("one function serves several kinds, and no kind of another group", async () => {
  const tag = (fields: Fields, apiVersion = "a.example.com/v1") => call(objectOf("Tag", fields, apiVersion));
  expect((await tag({ colour: "red" })).allowed).toBe(true);
  expect((await tag({ colour: "red", color: "red" })).message).toBe("color: found an unknown key");
  expect((await tag({}, "b.example.com/v1")).allowed).toBe(true);
});

test("a version that is not declared is a failure, never a yes", async () => {
  expect(await call(objectOf("Tag", {}, "a.example.com/v2"))).toMatchObject({
    status: 500,
    message: 'the version of Tag: found "a.example.com/v2", expected "a.example.com/v1"',
  });
});

test("an object from before the schema loses its finalizer, even where a handler trips over it", async () => {
  for (const spec of [{ owner: "a", size: 0 }, { owner: 7 }]) {
    const answer = await call(pool(spec), { oldObject: pool(spec, metadata({ finalizers: ["a"] })) });
    expect(answer).toMatchObject({ allowed: true, patch: undefined });
  }
});

test("such an object's labels can change, with a warning, and the handlers still judge them", async () => {
  const spec = { owner: "a", size: 0 };
  const relabel = (labels: Fields) => call(pool(spec, metadata({ labels })), { oldObject: pool(spec) });
  expect(await relabel({ team: "a" })).toMatchObject({
    allowed: true,
    warnings: ["already stored, but no longer valid: spec.size: found 0, expected number to be >=1"],
  });
  expect((await relabel({ root: "yes" })).message).toBe("not for root");
});

test("whoever changes its spec must leave it valid, also beside a finalizer's removal", async () => {
  const oldObject = pool({ owner: 7 }, metadata({ finalizers: ["a"] }));
  // zod would not get as far as the rule that `size` breaks here.
  expect((await call(pool({ owner: 7, size: 99 }), { oldObject })).message).toBe("spec.owner: name an owner");
  const mended = await call(pool({ owner: "a", max: 10 }), { oldObject: pool({ owner: 7, max: 10 }) });
  expect(mended).toMatchObject({ allowed: true, warnings: [] });
});

test("a stored fault in status switches off no default and no rule for its spec", async () => {
  const status = { ready: "all" };
  const write = (owner: string) => call(pool({ owner }, { status }), { oldObject: pool({ owner: "a" }, { status }) });
  expect(await write("me")).toMatchObject({
    object: pool({ ...DEFAULTS, owner: "team-3" }, { status }),
    warnings: [expect.stringContaining("no longer valid: status.ready")],
  });
  expect((await write("nobody")).message).toBe("spec.owner: name somebody");
});

test("a DELETE is not held to the schema, and reaches the handlers that ask for it", async () => {
  const remove = (fields?: Fields) => call(pool({ size: 0 }, fields), { operation: "DELETE" });
  expect(await remove()).toMatchObject({ allowed: true, patch: undefined, warnings: [] });
  expect((await remove(metadata({ labels: { keep: "yes" } }))).message).toBe("it is kept");
});

test("a write to status answers for status alone, and passes handlers that do not name it", async () => {
  const spec = { owner: "root", size: 0 };
  const write = (ready: unknown) =>
    call(pool(spec, { status: { ready } }), { oldObject: pool(spec), subResource: "status" });
  expect(await write(1)).toMatchObject({ allowed: true, warnings: [] });
  expect((await write("all")).message).toBe('status.ready: found "all", expected a number');
});

const kind = (fields: string) => `defineKind({ group: "a.example.com", kind: "Pool", ${fields} })`;
const withField = (schema: string) => kind(`versions: { v1: z.object({ spec: z.array(z.object({ a: ${schema} })) }) }`);
const TWO = "versions: { v1: z.object({}), v2: z.object({}) }";

test.each([
  [kind("versions: {}"), "the kind Pool: versions: found an empty map"],
  [kind("versions: { v1: z.string() }"), "defineKind: versions.v1: found a map, expected a z.object()"],
  [kind(`${TWO}, hubb: "v1"`), "defineKind: hubb: found an unknown key"],
  [kind(TWO), 'the kind Pool: hub: found nothing, expected "v1" or "v2"'],
  [kind(`${TWO}, hub: "v1"`), "the kind Pool: conversions.v2: found nothing"],
  [kind(`${TWO}, hub: "v1", conversions: { v2: { toHub() {} } }`), "conversions.v2.fromHub: found nothing"],
  [withField("z.string().transform(Number).optional()"), "the kind Pool v1: spec.a: found a transform"],
  [withField("z.union([z.null(), z.coerce.number()])"), "spec.a: found z.coerce"],
  [withField("z.lazy(() => z.string().trim())"), "spec.a: found .trim()"],
  [withField("z.int64()"), "spec.a: found z.bigint(), expected z.number()"],
  ['validate("Pool", () => {})', 'found "Pool", expected a built-in kind such as "ConfigMap", or what defineKind()'],
])("%s stops the start", async (exported, message) => {
  const started = await spawnFunction({ code: `${HEAD} export default ${exported};` });
  expect(await started.exited).toBe(1);
  expect(JSON.parse(started.stdout()).msg).toContain(message);
});
