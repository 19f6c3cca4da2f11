import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { parse } from "yaml";
import { type RunningFunction, startFunction } from "../support/functions.ts";
import { ROOT } from "../support/paths.ts";
import { requestFor } from "../support/reviews.ts";
import { pod, podPath, TEMPLATE_KINDS, workload } from "../template/workloads.ts";

let running: RunningFunction;
beforeAll(async () => {
  running = await startFunction("requiredlabel");
});
afterAll(() => running.stop());

const sample = (name: string) => parse(readFileSync(join(ROOT, `deployment/samples/pod-${name}.yaml`), "utf8"));
const judge = (request: object) => running.call(request, { phase: "validate", params: { labels: ["team"] } });
const skipping = (value: string) => ({ annotations: { "faas-admit/validate": value } });
const team = { labels: { team: "" } };

test("the three samples are denied, allowed and allowed", async () => {
  expect((await running.call(requestFor(sample("without-labels")))).message).toBe(
    "metadata.labels: add the missing labels app.kubernetes.io/name, app.kubernetes.io/instance, " +
      "app.kubernetes.io/version, app.kubernetes.io/component, app.kubernetes.io/part-of, app.kubernetes.io/managed-by",
  );
  expect((await running.call(requestFor(sample("with-labels")))).allowed).toBe(true);
  expect((await running.call(requestFor(sample("with-skip-annotation")))).allowed).toBe(true);
});

test.each(TEMPLATE_KINDS)("a %s is judged by its template", async (kind) => {
  const { message } = await judge(requestFor(workload(kind, pod(), { ...team, ...skipping("off") })));
  expect(message).toBe(`${podPath(kind)}.metadata.labels: add the missing label team`);
  expect((await judge(requestFor(workload(kind, pod({}, team))))).allowed).toBe(true);
  expect((await judge(requestFor(workload(kind, pod({}, skipping("off")))))).allowed).toBe(true);
});

test.each([
  ...["n", "No", "FALSE", "off"].map((value) => [value, true] as const),
  ...["", "true", "nope", "off\n"].map((value) => [value, false] as const),
])("the skip annotation %j: allowed is %s", async (value, allowed) => {
  expect((await judge(requestFor(pod({}, skipping(value))))).allowed).toBe(allowed);
});

test("LABELS names the labels, and an empty SKIP_ANNOTATION turns skipping off", async () => {
  const strict = await startFunction("requiredlabel", { LABELS: "team, constructor", SKIP_ANNOTATION: "" });
  const { message } = await strict.call(requestFor(pod({}, skipping("off"))));
  await strict.stop();
  expect(message).toBe("metadata.labels: add the missing labels team, constructor");
});

test.each(["Pod", "ConfigMap"])("a %s older than the rule is not trapped, and none can shed a label", async (kind) => {
  const withMetadata = (metadata: object) => ({ ...pod({}, metadata), kind });
  const allows = async (before: object, after: object) =>
    (await judge(requestFor(withMetadata(after), { oldObject: withMetadata(before) }))).allowed;
  expect((await judge(requestFor(withMetadata({})))).allowed).toBe(false);
  expect((await judge(requestFor(withMetadata({}), { operation: "DELETE" }))).allowed).toBe(true);
  expect(await allows({ finalizers: ["a"] }, {})).toBe(true);
  expect(await allows({}, { labels: { other: "1" }, annotations: { other: "1" } })).toBe(true);
  expect(await allows(team, {})).toBe(false);
  expect(await allows(skipping("off"), {})).toBe(false);
});

test("a Scale and an Eviction, which have no labels, are allowed", async () => {
  const scale = { apiVersion: "autoscaling/v1", kind: "Scale" };
  expect((await judge(requestFor(scale, { oldObject: scale, subResource: "scale" }))).allowed).toBe(true);
  const eviction = { apiVersion: "policy/v1", kind: "Eviction" };
  expect((await judge(requestFor(eviction, { subResource: "eviction" }))).allowed).toBe(true);
});
