// What holds for each ready-made function, whatever its rule.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { readStack } from "../../cli/local/stack.ts";
import { faasAdmit } from "../cli/command.ts";
import { spawnFunction } from "../support/functions.ts";
import { ROOT } from "../support/paths.ts";
import { objectOf, requestFor } from "../support/reviews.ts";
import { OWNED, pod, TEMPLATE_KINDS, workload } from "../template/workloads.ts";
import { ask, STACK } from "./ready-made.ts";

const CONVERTERS = ["cronjob-versions"];
const NAMES = STACK.map(({ name }) => name).filter((name) => !CONVERTERS.includes(name));
const POD_VALIDATORS = ["requiredlabel", "memory-limits", "allowed-images", "pod-security"];
const MUTATORS = [
  "default-memory",
  "created-by",
  "inject-env",
  "min-lifespan",
  "secure-defaults",
  "pull-policy",
  "registry-mirror",
];

const spec = { hostPID: true, containers: [{ name: "web", image: "web" }] };
const badPod = (metadata = {}, fields = {}) =>
  pod({ ...spec, ...fields }, { name: "offensive", labels: { "acme.com/lifespan-requested": "x" }, ...metadata });
const untouched = { status: 200, allowed: true, patch: undefined };

test("a bare faas-cli up stays within the 15 functions of OpenFaaS CE", async () => {
  expect((await readStack(ROOT)).length).toBeLessThanOrEqual(15);
});

test("the stack files list each folder of functions/, and every case passes", async () => {
  expect(STACK.map(({ name }) => name).sort()).toEqual(readdirSync(join(ROOT, "functions")).sort());
  const { code, stdout, stderr } = await faasAdmit(["test"], { cwd: ROOT });
  expect(code, stdout + stderr).toBe(0);
}, 180_000);

test.each([...POD_VALIDATORS, "forbidden-names", "min-lifespan"])("%s denies the rule-breaking Pod", async (name) => {
  expect(await ask(name, requestFor(badPod()))).toMatchObject({ status: 200, allowed: false });
});

describe.each(NAMES)("%s", (name) => {
  test("allows the DELETE of an object that breaks the rule, with no patch", async () => {
    const namespace = objectOf("Namespace", { metadata: { name: "offensive" } });
    for (const object of [badPod(), workload("Deployment", badPod(), { name: "offensive" }), namespace]) {
      expect(await ask(name, requestFor(object, { operation: "DELETE" }))).toMatchObject(untouched);
    }
  });

  test("lets a Pod older than the rule lose a finalizer or a scheduling gate", async () => {
    for (const oldObject of [badPod({ finalizers: ["a.io/b"] }), badPod({}, { schedulingGates: [{ name: "a" }] })]) {
      expect(await ask(name, requestFor(badPod(), { oldObject }))).toMatchObject(untouched);
    }
  });

  test("lets a Pod older than the rule gain a label or an annotation", async () => {
    const object = badPod({ labels: { ...badPod().metadata.labels, a: "b" }, annotations: { a: "b" } });
    expect(await ask(name, requestFor(object, { oldObject: badPod() }))).toMatchObject(untouched);
  });

  test("lets a Deployment older than the rule be scaled, through deployments/scale or not", async () => {
    const scale = (replicas: number) =>
      objectOf("Scale", { metadata: { name: "offensive" }, spec: { replicas } }, "autoscaling/v1");
    const resource = { group: "apps", version: "v1", resource: "deployments" };
    const request = requestFor(scale(2), { oldObject: scale(1), resource, subResource: "scale" });
    expect(await ask(name, request)).toMatchObject(untouched);
    const deployment = (replicas: number) => workload("Deployment", badPod(), { name: "offensive" }, { replicas });
    expect(await ask(name, requestFor(deployment(2), { oldObject: deployment(1) }))).toMatchObject(untouched);
  });

  test("neither denies nor patches a ReplicaSet that a controller owns", async () => {
    const owned = workload("ReplicaSet", badPod(), { name: "offensive-1", ...OWNED });
    expect(await ask(name, requestFor(owned))).toMatchObject(untouched);
  });

  test("answers a dry run as it does the real thing, and adds no namespace to an object that has none", async () => {
    for (const object of [badPod(), pod()]) {
      const real = await ask(name, requestFor(object, { namespace: "a" }));
      expect(real.status).toBe(200);
      expect(real.object.metadata).not.toHaveProperty("namespace");
      expect((await ask(name, requestFor(object, { namespace: "a", dryRun: true }))).body).toEqual(real.body);
    }
  });

  test("given its own output, makes no second patch", async () => {
    const patched = [];
    for (const object of [pod(), ...TEMPLATE_KINDS.map((kind) => workload(kind))]) {
      const first = await ask(name, requestFor(object));
      if (!first.patch) continue;
      patched.push(object.kind);
      expect(await ask(name, requestFor(first.object))).toMatchObject(untouched);
      expect(await ask(name, requestFor(first.object, { oldObject: first.object }))).toMatchObject(untouched);
    }
    expect(patched.includes("Pod")).toBe(MUTATORS.includes(name));
  });
});

describe.each(POD_VALIDATORS)("%s", (name) => {
  test.each(TEMPLATE_KINDS)("denies a %s by its template", async (kind) => {
    expect((await ask(name, requestFor(workload(kind, badPod())))).message).toMatch(/^spec\.(jobT|t)emplate\./);
  });
});

test.each(POD_VALIDATORS.slice(1))("%s lets no new code into a Pod older than the rule", async (name) => {
  const changes = [
    ["", { containers: [{ name: "web", image: "other" }] }],
    ["ephemeralcontainers", { ephemeralContainers: [{ name: "debugger", image: "busybox:1" }] }],
    ["resize", { resources: { limits: { cpu: "8" } } }],
  ] as const;
  for (const [subResource, fields] of changes) {
    const answer = await ask(name, requestFor(badPod({}, fields), { oldObject: badPod(), subResource }));
    expect(answer.allowed, subResource).toBe(false);
  }
});

describe.each([
  ["memory-limits", "MAX_MEMORY", "2GB", { maxMemory: "512m" }],
  ["allowed-images", "REGISTRIES", "https://r.example", { registries: ["team"] }],
  ["allowed-images", "FORBIDDEN_TAGS", ":latest", { forbiddenTags: [""] }],
  ["pod-security", "LEVEL", "strict", { level: "Baseline" }],
  ["forbidden-names", "WORDS", "", { words: [" "] }],
  ["default-memory", "MEMORY", "0", { memory: "lots" }],
  ["inject-env", "VARIABLES", "A B=1", { variables: { A: true } }],
  ["min-lifespan", "TAINT", "no spaces", { taint: "Example.com/a" }],
  ["min-lifespan", "MAX_DAYS", "1e9", { maxDays: -1 }],
])("%s", (name, variable, text, params) => {
  test(`stops at start when ${variable} is bad`, async () => {
    const started = await spawnFunction(name, { [variable]: text });
    expect(await started.exited).toBe(1);
    expect(started.stdout() + started.stderr()).toContain(`bad setting: ${variable}`);
  });

  test(`fails a call whose params.${Object.keys(params)} is bad`, async () => {
    const message = expect.stringContaining(`bad setting: params.${Object.keys(params)}`);
    expect(await ask(name, requestFor(pod()), params)).toMatchObject({ status: 400, message });
  });
});
