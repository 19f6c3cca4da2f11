// `check --render` with the real helm and kustomize. It needs no control plane.
import { spawnSync } from "node:child_process";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { documents, faasAdmit, filesUnder, pod, writeFiles } from "../cli/command.ts";
import { BASE_AND_OVERLAY, CHART } from "../cli/repository-samples.ts";
import { makeFolder } from "../support/paths.ts";
import { run } from "../support/processes.ts";

const has = (program: string) => spawnSync(program, ["version"]).status === 0;

function repository(files: Record<string, string>) {
  const folder = makeFolder();
  onTestFinished(folder.remove);
  writeFiles(folder.path, files);
  const check = (...args: string[]) =>
    faasAdmit(["check", "--function", "memory-limits", "--render", ...args], { cwd: folder.path });
  return { path: folder.path, check };
}

test.runIf(has("helm"))("renders the chart that helm creates, and names the template", async () => {
  const { path, check } = repository({
    ...CHART,
    "lib/Chart.yaml": "{apiVersion: v2, name: lib, version: 1.0.0, type: library}",
  });
  for (const chart of ["web", "chart/charts/sub"]) {
    writeFiles(path, { [`${chart}/.keep`]: "" });
    expect((await run("helm", ["create", chart], { cwd: path })).code).toBe(0);
  }
  const unrendered = await faasAdmit(["check", "--function", "memory-limits", "web"], { cwd: path });
  expect(unrendered.stderr).toMatch(/^Skipped 3 paths: 2 with no manifest, 1 with Helm templates\./);

  const { code, stdout, stderr } = await check(".", "-n", "team");
  expect(stdout).toContain("chart/templates/pod.yaml (rendered from chart): Pod team/shop-team: denied");
  expect(stdout).toContain(
    "web/templates/deployment.yaml (rendered from web): Deployment team/release-name-web: denied",
  );
  expect(stdout.match(/chart\/charts\/sub\/templates\/deployment.yaml .*\)/g)).toEqual([
    expect.stringContaining("from chart)"),
  ]);
  expect(stdout).not.toContain("test-connection");
  expect(stderr).toContain("1 with nothing to render");
  expect(code).toBe(1);

  writeFiles(path, { "chart/templates/pod.yaml": '{{ fail "set a value" }}' });
  expect(await check(".")).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/chart: helm failed: .*set a value/),
  });
});

test.runIf(has("kustomize"))("builds each overlay, and points to the object's line in its base", async () => {
  const { path, check } = repository({
    ...BASE_AND_OVERLAY,
    "dev/kustomization.yaml": `resources: [../base]
patches:
  - target: {kind: Deployment}
    patch: '[{"op": "remove", "path": "/spec/template/spec/containers/0/resources"}]'
`,
    "prod/unlisted.yaml": documents(pod("unlisted")),
  });
  const before = filesUnder(path);
  const records = JSON.parse((await check(".", "-o", "json")).stdout);
  expect(records).toMatchObject([
    { name: "unlisted", file: "prod/unlisted.yaml", allowed: false },
    { name: "web", file: "base/web.yaml", line: 1, renderedFrom: "dev", allowed: false },
    { name: "prod-web", file: "base/web.yaml", line: 1, renderedFrom: "prod", allowed: true },
  ]);
  expect(records[2].object.metadata).toEqual({ name: "prod-web" });
  expect((await check("dev", "-o", "junit")).stdout).toContain("base/web.yaml:12: denied: memory-limits");
  expect(filesUnder(path)).toEqual(before);

  rmSync(join(path, "prod"), { recursive: true });
  writeFiles(path, { "base/kustomization.yaml": "resources: [web.yaml, ../dev]" });
  expect(await check(".")).toMatchObject({ code: 2, stderr: expect.stringMatching(/kustomize failed: .*cycle/s) });
});
