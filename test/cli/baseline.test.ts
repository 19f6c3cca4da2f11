import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { makeFolder, ROOT } from "../support/paths.ts";
import { documents, faasAdmit, pod, writeFiles } from "./command.ts";
import { ADD_TEAM, writeProject } from "./project.ts";
import { limitedPod } from "./repository-samples.ts";

const folder = makeFolder();
afterAll(folder.remove);
writeProject(folder.path, { "add-team": ADD_TEAM, throws: "validateAny(() => { throw new Error('oops'); })" });

const withContainers = (...names: string[]) => ({
  ...pod("two"),
  spec: { containers: names.map((name) => ({ name, image: "a:1" })) },
});
/** The two Pods called twin stand for one object in two overlays. */
const BEFORE = [pod("old"), limitedPod("fine"), withContainers("a", "b"), pod("twin"), limitedPod("twin")];
const ROUTES = "--mutating-function add-team --function memory-limits";

const check = (objects: object[], args = `${ROUTES} --baseline baseline.json`) =>
  faasAdmit(["check", ...args.split(" ")], { cwd: folder.path, input: documents(...objects) });

beforeAll(async () => {
  writeFiles(folder.path, { "baseline.json": (await check(BEFORE, `${ROUTES} -o json`)).stdout });
});

test("moving objects and containers changes nothing", async () => {
  writeFiles(folder.path, {
    "moved/a.yaml": documents(limitedPod("twin"), withContainers("b", "a"), limitedPod("fine")),
    "moved/b.yaml": documents(pod("twin"), pod("old")),
  });
  expect(await check([], `${ROUTES} --baseline baseline.json moved`)).toEqual({
    code: 0,
    stdout:
      "5 objects: 2 allowed (2 changed), 3 denied. Since the baseline: 0 newly denied, 0 newly allowed, 0 differently mutated\n",
    stderr: "",
  });
});

test("what is newly allowed or differently mutated is shown, and does not fail", async () => {
  const fine = { ...limitedPod("fine"), metadata: { name: "fine", labels: { app: "a" } } };
  const { code, stdout } = await check([limitedPod("old"), fine, withContainers("b"), limitedPod("new")]);
  expect(stdout).toContain("stdin:2: Pod default/old: newly allowed\n");
  expect(stdout).toContain(`stdin:4: Pod default/fine: differently mutated
  before: add /metadata/labels {"team":"on"}
  now: add /metadata/labels/team "on"

4 objects`);
  expect(code).toBe(0);
});

test.each([
  ["a new object", [pod("new")]],
  ["an object that was allowed", [pod("fine")]],
  ["a second copy of a denied object", [pod("twin"), pod("twin")]],
  ["a denied object in another namespace", [pod("old", { namespace: "shop" })]],
])("a violation in %s fails", async (_name, objects) => {
  expect(await check(objects)).toMatchObject({ code: 1, stdout: expect.stringContaining("baseline: 1 newly denied") });
});

test("every format has only the new violation of a denied object, except JSON, which marks the known ones", async () => {
  const as = (format: string) =>
    check([pod("old"), withContainers("c", "a")], `${ROUTES} --baseline baseline.json -o ${format}`);
  for (const { code, stdout } of await Promise.all(["text", "sarif", "junit"].map(as))) {
    expect(stdout).toContain("containers[0]");
    expect(stdout).not.toMatch(/containers\[1\]|container \\?"web/);
    expect(code).toBe(1);
  }
  const [old, two] = JSON.parse((await as("json")).stdout);
  expect([old.change, two.change]).toEqual([undefined, "newlyDenied"]);
  expect(two.results[1].violations.map(({ container, known }) => [container, known])).toEqual([
    ["c", undefined],
    ["a", true],
  ]);
});

test("a warning in the baseline does not excuse a denial", async () => {
  writeFiles(folder.path, { "warn.yaml": "validate: [{function: memory-limits, mode: warn}]" });
  writeFiles(folder.path, { "warned.json": (await check([pod("a")], "--routes warn.yaml -o json")).stdout });
  expect((await check([pod("a")], "--function memory-limits --baseline warned.json")).code).toBe(1);
});

test("a known denial does not hide that another policy failed", async () => {
  const result = await check([pod("old")], "--function memory-limits,throws --baseline baseline.json");
  expect(result).toMatchObject({ code: 2, stdout: expect.stringContaining("oops") });
});

test("takes the output of version 0.1", async () => {
  const args = `--function memory-limits --baseline ${join(ROOT, "test/cli/fixtures/check-0.1.json")}`;
  expect((await check([pod("old")], args)).code).toBe(0);
  expect((await check([{ ...withContainers("a"), metadata: { name: "old" } }], args)).code).toBe(1);
});

test.each([
  ["", "bad.json: found an empty file"],
  ["[\n{", "bad.json:2: "],
  ["{}", "bad.json: found a map, expected what check or scan prints with -o json"],
  ['[{"kind": "Pod"}]', "[0].apiVersion: found nothing"],
])("the baseline %j is an error", async (text, message) => {
  writeFiles(folder.path, { "bad.json": text });
  expect(await check([pod("a")], `${ROUTES} --baseline bad.json`)).toEqual({
    code: 2,
    stdout: "",
    stderr: expect.stringContaining(message),
  });
});
