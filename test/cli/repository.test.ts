import { spawnSync } from "node:child_process";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { makeFolder } from "../support/paths.ts";
import type { StartOptions } from "../support/processes.ts";
import { documents, faasAdmit, pod, writeFiles } from "./command.ts";
import { BASE_AND_OVERLAY, CHART, limitedPod } from "./repository-samples.ts";

function repository(files: Record<string, string>) {
  const folder = makeFolder();
  onTestFinished(folder.remove);
  writeFiles(folder.path, files);
  const check = (args: string[], options?: StartOptions) =>
    faasAdmit(["check", "--function", "memory-limits", ...args], { cwd: folder.path, ...options });
  const filesChecked = async (args: string[], options?: StartOptions): Promise<string[]> =>
    JSON.parse((await check(["-o", "json", ...args], options)).stdout).map(({ file }) => file);
  return { path: folder.path, check, filesChecked };
}

const GOOD = documents(limitedPod("good"));
const BAD = documents(pod("bad"));

test("evaluates the manifests of an ordinary repository, and counts the rest", async () => {
  const { check, path } = repository({
    ...CHART,
    ...BASE_AND_OVERLAY,
    ".github/workflows/ci.yaml": "on: push\njobs: {}",
    ".gitignore": "build/\n",
    "build/old.yaml": BAD,
    "node_modules/a/pod.yaml": BAD,
    "package.json": '{"name": "shop"}',
    "tsconfig.json": '{\n  // A comment\n  "compilerOptions": {},\n}',
    "compose.yaml": "services:\n  web: {image: nginx}",
    "playbook.yml": "- hosts: all\n  tasks: [{name: {{ item }} }]",
    "empty.yaml": "",
    "k8s/POD.YAML": GOOD,
  });
  symlinkSync(path, join(path, "loop"));
  expect(await check(["."])).toEqual({
    code: 0,
    stdout: `base/web.yaml:1: Deployment default/web: allowed
k8s/POD.YAML:2: Pod default/good: allowed

2 objects: 2 allowed, 0 denied
`,
    stderr: `Skipped 15 paths: 1 hidden, 1 ignored by Git, 1 node_modules, 1 linked to a folder, 7 with no manifest, 1 with Helm templates, 3 with Kustomize patches or settings. To list them, run check with --verbose.
To check what the charts and overlays produce, run check with --render.
`,
  });
  expect((await check([".", "--verbose"])).stderr).toContain("chart/templates: skipped (with Helm templates)\n");
});

test.each([
  ["no apiVersion", "kind: Pod\nmetadata: {name: a}", "1: apiVersion: found nothing"],
  ["no kind", "apiVersion: v1\nspec: {}", "1: kind: found nothing"],
  ["a tab", "kind: Pod\n\tspec: {}", "2: not valid YAML"],
  ["JSON that is cut short", '{"apiVersion": "v1",\n"kind": "Pod"', "2: not valid"],
  ["a list around it", JSON.stringify([pod("a")]), "1: found a list"],
  ["a stray document before it", `foo: bar\n${GOOD}`, "1: apiVersion: found nothing"],
])("in a folder, a manifest with %s is still an error", async (_name, text, message) => {
  const result = await repository({ "a.yaml": text }).check(["."]);
  expect(result).toMatchObject({ code: 2, stderr: expect.stringContaining(`a.yaml:${message}`) });
});

test("a named file that is no manifest is an error, and so is a folder with nothing to check", async () => {
  const { check } = repository({ "package.json": '{"name": "shop"}' });
  expect(await check(["package.json"])).toMatchObject({ code: 2, stderr: expect.stringContaining("package.json:1: ") });
  expect(await check(["."])).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/1 with no manifest.*no objects/s),
  });
});

test("a broken kustomization is an error, and a hidden folder that is named is not skipped", async () => {
  const { check } = repository({ "kustomization.yaml": "resources: [", ".deploy/a.yaml": GOOD });
  expect(await check([".", "./.deploy/"])).toEqual({
    code: 2,
    stdout: expect.stringContaining("1 allowed"),
    stderr: expect.stringMatching(/^faas-admit: kustomization.yaml:1: not valid YAML/),
  });
});

test("a stray document is an error, and the manifests around it are evaluated", async () => {
  const { check } = repository({ "a.yaml": `${GOOD}${BAD}---\nfoo: bar\n${GOOD}` });
  expect(await check(["a.yaml"])).toEqual({
    code: 2,
    stdout: expect.stringContaining("3 objects: 2 allowed, 1 denied; 1 input could not be read"),
    stderr: expect.stringContaining("a.yaml:6: apiVersion: found nothing"),
  });
});

test("a patch that is also a resource is evaluated, and so is Flux's Kustomization", async () => {
  const { filesChecked } = repository({
    "a/kustomization.yaml": "patchesStrategicMerge: [../both.yaml, patch.yaml]\npatchesJson6902: [{path: ops.yaml}]",
    "a/patch.yaml": BAD,
    "a/ops.yaml": "- {op: remove, path: /spec}",
    "b/kustomization.yml": "resources: [../both.yaml]\nconfigMapGenerator: [{name: a, files: [key=data.yaml]}]",
    "b/data.yaml": BAD,
    "both.yaml": BAD,
    "flux/kustomization.yaml": "apiVersion: kustomize.toolkit.fluxcd.io/v1\nkind: Kustomization\nmetadata: {name: a}",
  });
  expect(await filesChecked(["."])).toEqual(["both.yaml", "flux/kustomization.yaml"]);
});

test("--exclude takes patterns from the working directory or from the folder", async () => {
  const names = ["a.yaml", "a.gen.yaml", "old/b.yaml", "x/y/c.yaml", "z/d.yaml"];
  const { filesChecked } = repository(Object.fromEntries(names.map((name) => [`k8s/${name}`, GOOD])));
  const flags = ["*.gen.yaml", "k8s/old", "x/**", "./k8s/z/"].flatMap((glob) => ["--exclude", glob]);
  expect(await filesChecked(["k8s", ...flags])).toEqual(["k8s/a.yaml"]);
  expect(await filesChecked(["k8s/a.yaml", "k8s/a.gen.yaml", ...flags])).toEqual(["k8s/a.yaml"]);
});

const hasGit = spawnSync("git", ["--version"]).status === 0;

test.runIf(hasGit)(".gitignore hides neither a tracked file nor a folder that is named", async () => {
  const { filesChecked, path } = repository({
    ".gitignore": "out/\n*.local.yaml\n",
    "k8s/.gitignore": "!kept.local.yaml\n",
    ...Object.fromEntries(
      ["out/tracked", "out/other", "k8s/a.local", "k8s/kept.local"].map((name) => [`${name}.yaml`, BAD]),
    ),
  });
  const env = { PATH: process.env.PATH };
  for (const args of [["init"], ["add", "--force", "out/tracked.yaml"]]) spawnSync("git", args, { cwd: path, env });
  expect(await filesChecked(["."])).toEqual(["k8s/kept.local.yaml", "out/tracked.yaml"]);
  expect(await filesChecked(["k8s", "out"])).toEqual(["k8s/kept.local.yaml", "out/other.yaml", "out/tracked.yaml"]);
  expect(await filesChecked(["."], { env: { PATH: "" } })).toHaveLength(4);
});

test("names the template for Helm's output on standard input", async () => {
  const input = `---\n# Source: web/templates/pod.yaml\n${JSON.stringify(pod("a"))}\n${documents(pod("b"))}`;
  const { stdout } = await repository({}).check(["-"], { input });
  expect(stdout).toContain("web/templates/pod.yaml: Pod default/a: denied");
  expect(stdout).toContain("stdin:5: Pod default/b: denied");
});

test("--render without the programs is an error for each chart and overlay", async () => {
  const { check } = repository({ ...CHART, ...BASE_AND_OVERLAY });
  const { code, stderr } = await check([".", "--render"], { env: { PATH: "" } });
  expect(stderr).toContain("chart: found no helm in PATH");
  expect(stderr).toContain("prod: found no kustomize in PATH");
  expect(code).toBe(2);
});

test.each([
  [100, Array.from({ length: 16 }, (_, at) => pod(`p${at}`))],
  [
    5,
    Array.from({ length: 12 }, (_, at) => ({
      apiVersion: "v1",
      kind: "ConfigMap",
      metadata: { name: `c${at}` },
      data: { a: "x".repeat(1_000_000) },
    })),
  ],
])("%i routes stay within the command's own limits", async (count, objects) => {
  const validate = Array.from({ length: count }, (_, at) => ({
    function: "requiredlabel",
    kinds: ["Pod", "ConfigMap"],
    params: { labels: [`l${at}`] },
  }));
  const { path } = repository({ "routes.yaml": JSON.stringify({ validate }), "objects.yaml": documents(...objects) });
  const { code, stdout } = await faasAdmit(["check", "--routes", "routes.yaml", "-o", "json", "."], { cwd: path });
  const outcomes = JSON.parse(stdout).flatMap(({ results }) => results.map(({ outcome }) => outcome));
  expect(outcomes).toEqual(Array(count * objects.length).fill("deny"));
  expect(code).toBe(1);
});
