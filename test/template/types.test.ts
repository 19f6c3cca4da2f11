import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { makeFolder, ROOT } from "../support/paths.ts";
import { run } from "../support/processes.ts";

const GOOD = [
  'validate("Service", ({ object }) => { if (object.spec?.type === "NodePort") return "no"; });',
  'validate("Service", async ({ object }) => { if (object.metadata.name) return ["no"]; });',
  'validate("NetworkPolicy", ({ object }) => object.spec?.ingress?.[0]?.from?.[0]?.ipBlock?.cidr);',
  'validate("LimitRange", ({ object }) => object.spec?.limits[0]?.default?.memory);',
  'validate("PodExecOptions", ({ object }) => object.command);',
  'validate("CustomResourceDefinition", ({ object }) => object.spec.versions[0]?.schema?.openAPIV3Schema?.["x-kubernetes-list-type"]);',
  'mutate("ConfigMap", ({ object, user }) => { (object.metadata.annotations ??= {}).editor = user.username; });',
  "validateAny(({ object }) => object.metadata.creationTimestamp?.slice(0, 4));",
  "validatePods(({ containers }) => containers.map((container) => container.image.trim() + container.fieldPath));",
  "mutatePods(({ labels, spec }) => { labels.a = 'b'; spec.containers.push({ name: 'a', image: 'b' }); });",
  "validatePods({ settings, setup: async () => new Set(['a']) }, ({ settings, state }) => [...state, settings.max.toFixed()]);",
  "validatePods({ settings, reads: { labels: (key, { max }) => key.length < max } }, ({ settings }) => settings.max.toFixed());",
  "validate(Pool, ({ object, oldObject }) => object.spec.size.toFixed() + object.metadata.name + oldObject?.spec.size);",
  "mutate(Pool, { settings }, ({ object, settings }) => { object.spec.size = settings.max; });",
  "const sizeOf = (pool: ObjectOf<typeof Pool>): number => pool.spec.size;",
  "const exported: Policy[] = [...Pool, validate(Pool, () => {})];",
  "validate(defineKind({ ...named, versions: { v1 } }), ({ object }) => object.spec.count);",
];

const BAD = [
  ['validate("Service", ({ object }) => object.spec?.tpye);', "tpye"],
  ['validate("Servce", () => {});', "Servce"],
  ['validate("NetworkPolicy", ({ object }) => { object.spec?.ingress?.[0]?._from; });', "_from"],
  ["validateAny(({ object }) => { object.spec; });", "spec"],
  ["validateAny(({ object }) => { object.metadata.creationTimestamp?.getTime(); });", "getTime"],
  ["validatePods(({ containers }) => containers.map((container) => container.imgae));", "imgae"],
  ["validatePods({ settings }, ({ settings }) => { settings.min; });", "min"],
  ["validatePods(({ containers }) => containers.length > 1);", "boolean"],
  ["validateAny(async () => false);", "boolean"],
  ["validate(Pool, ({ object }) => { object.spec.count; });", "count"],
  ['mutate(Pool, ({ object }) => { object.spec.size = "3"; });', "string"],
  ["defineKind({ ...named, versions: { v1, v2 } });", "hub"],
  ['defineKind({ ...named, versions: { v1, v2 }, hub: "v3", conversions: { v1: toV1 } });', "v3"],
  ['defineKind({ ...named, versions: { v1, v2 }, hub: "v2", conversions: {} });', "v1"],
  [
    'defineKind({ ...named, versions: { v1, v2 }, hub: "v2", conversions: { v1: { ...toV1, fromHub: ({ spec }) => ({ spec }) } } });',
    "count",
  ],
  [
    'defineKind({ ...named, versions: { v1, v2 }, hub: "v2", conversions: { v1: { ...toV1, fromHub: ({ spec }) => ({ spec: { count: spec.size.toFixed() } }) } } });',
    "undefined",
  ],
];

test("tsc takes the wire's fields, and refuses a misspelt one", async () => {
  const folder = makeFolder();
  onTestFinished(folder.remove);
  const head = [
    'import { defineKind, mutate, mutatePods, type ObjectOf, type Policy, validate, validateAny, validatePods } from "faas-admit";',
    'import * as z from "zod";',
    "const settings = z.object({ max: z.number().default(1) });",
    'const named = { group: "a.example.com", kind: "Pool" };',
    "const v1 = z.object({ spec: z.object({ count: z.string() }) });",
    "const v2 = z.object({ spec: z.object({ size: z.number().default(1) }) });",
    'const toV1 = { toHub: () => ({ spec: {} }), fromHub: () => ({ spec: { count: "1" } }) };',
    'const Pool = defineKind({ ...named, versions: { v1, v2 }, hub: "v2", conversions: { v1: { ...toV1, toHub: ({ spec }) => ({ spec: { size: spec.count.length } }) } } });',
  ];
  const lines = [...head, ...GOOD, ...BAD.map(([line]) => line)];
  writeFileSync(join(folder.path, "handler.mts"), lines.join("\n"));
  const compilerOptions = {
    typeRoots: [join(ROOT, "node_modules/@types")],
    paths: {
      "faas-admit": [join(ROOT, "template/admission-ts/sdk/index.ts")],
      zod: [join(ROOT, "node_modules/zod/index.d.ts")],
    },
  };
  const config = { extends: join(ROOT, "tsconfig.json"), compilerOptions, include: ["handler.mts"] };
  writeFileSync(join(folder.path, "tsconfig.json"), JSON.stringify(config));

  const tsc = join(ROOT, "node_modules/typescript/bin/tsc");
  const { stdout } = await run(process.execPath, [tsc, "--pretty", "false"], { cwd: folder.path });
  const errors = stdout.trim().split(/\n(?! )/);
  const found = errors.map((error) => [lines[Number(/^handler\.mts\((\d+)/.exec(error)?.[1]) - 1], error]);
  expect(found).toEqual(BAD.map(([line, word = ""]) => [line, expect.stringContaining(word)]));
});
