import { readFileSync } from "node:fs";
import { join } from "node:path";
import Ajv from "ajv-draft-04";
import addFormats from "ajv-formats";
import { XMLParser } from "fast-xml-parser";
import { afterAll, expect, test } from "vitest";
import { makeFolder, ROOT } from "../support/paths.ts";
import { documents, faasAdmit, pod, writeFiles } from "./command.ts";
import { writeProject } from "./project.ts";
import { limitedPod } from "./repository-samples.ts";

const folder = makeFolder();
afterAll(folder.remove);

const HOSTILE = '</failure>]]> &amp; "{0}" [a](http://b) \x1b[2J \uffff';
const POD = `# A comment
apiVersion: v1
kind: Pod
metadata:
  name: web
spec:
  hostPID: true
  containers:
    - name: web
      image: nginx:1.27
      resources:
        requests: {cpu: 1}
`;

writeProject(folder.path, {
  hostile: `validateAny(({ object, warn }) => {
    if (object.metadata.name === "throws") throw new Error("oops");
    if (object.metadata.name === "warns") return warn("going away");
    return ${JSON.stringify(HOSTILE)};
  })`,
  sidecar:
    'mutateAny(({ object }) => { object.spec.containers.unshift({ name: "first", image: "a:1", resources: { limits: { memory: "1Gi" } } }); })',
});
writeFiles(folder.path, {
  ".git/HEAD": "",
  "k8s/my pod#1.yaml": POD,
  "k8s/list.json": JSON.stringify({ apiVersion: "v1", kind: "List", items: [limitedPod("a"), pod("b")] }, null, 1),
  "mixed/pods.yaml": documents(pod("web"), pod("web"), pod("warns"), pod("throws")),
  "mixed/broken.yaml": "kind: Pod\nspec: {}",
  "hostile/cases/good.yaml": documents({ name: "denies <it>", object: pod("a"), expect: { allowed: false } }),
  "hostile/cases/bad.YAML": documents({ name: "allows", object: pod("a"), expect: { allowed: true } }),
});

const run = (args: string, cwd = ".") =>
  faasAdmit(args.split(" "), { cwd: join(folder.path, cwd), env: { FORCE_COLOR: "1" } });

const schema = readFileSync(
  join(ROOT, "node_modules/@microsoft/jest-sarif/lib/schemas/sarif-2.1.0-rtm.5.json"),
  "utf8",
);
const validate = addFormats
  .default(new Ajv.default({ strict: false, unicodeRegExp: false }))
  .compile(JSON.parse(schema));

function sarifRunIn(stdout: string) {
  validate(JSON.parse(stdout));
  expect(validate.errors).toBeNull();
  return JSON.parse(stdout).runs[0];
}

function suitesIn(stdout: string) {
  const isArray = (name: string) => name === "testsuite" || name === "testcase";
  return new XMLParser({ ignoreAttributes: false, attributeNamePrefix: "", isArray }).parse(stdout, true).testsuites;
}

test("SARIF has a rule for each result, and the line of its field in a path from the repository's root", async () => {
  const { code, stdout } = await run("check --function pod-security,memory-limits -o sarif .", "k8s");
  const { results, tool, invocations } = sarifRunIn(stdout);
  const places = results.map(
    ({ ruleId, locations: [{ physicalLocation: at }] }) =>
      `${ruleId} ${at.artifactLocation.uri}:${at.region.startLine}`,
  );
  expect(places).toEqual(
    expect.arrayContaining([
      "memory-limits k8s/list.json:33",
      "pod-security/hostNamespaces k8s/my%20pod%231.yaml:7",
      "memory-limits k8s/my%20pod%231.yaml:11",
    ]),
  );
  expect(tool.driver.rules.map(({ id }) => id)).toEqual([...new Set(results.map(({ ruleId }) => ruleId))]);
  expect(invocations[0].executionSuccessful).toBe(true);
  expect(code).toBe(1);
});

test("a container keeps its line when a mutator puts another before it", async () => {
  const { stdout } = await run("check --mutating-function sidecar --function memory-limits -o junit k8s");
  expect(stdout).toContain("k8s/my pod#1.yaml:11: denied: memory-limits: spec.containers[1].resources");
});

test("SARIF keeps a policy's text as text, and reports what could not be evaluated", async () => {
  const { code, stdout, stderr } = await run("check --function hostile -o sarif mixed");
  const { results, invocations } = sarifRunIn(stdout);
  expect(results.map(({ level }) => level)).toEqual(["error", "error", "warning", "error"]);
  expect(results[0].message.text).toContain('"{{0}}" \\[a\\](http://b) \\\\u001b\\[2J');
  expect(new Set(results.map(({ partialFingerprints }) => partialFingerprints["faasAdmit/v1"])).size).toBe(4);
  expect(invocations[0]).toMatchObject({
    executionSuccessful: false,
    toolExecutionNotifications: [{ message: { text: expect.stringContaining("broken.yaml:1: apiVersion") } }],
  });
  expect(stderr).toContain("4 objects: 1 allowed, 2 denied, 1 could not be evaluated; 1 input could not be read");
  expect(code).toBe(2);
});

test("JUnit has a test with its own name for each object, and one for each unread input", async () => {
  const { stdout } = await run("check --function hostile -o junit mixed");
  const report = suitesIn(stdout);
  expect(report).toMatchObject({ tests: "5", failures: "2", errors: "2" });
  expect(report.testsuite[0].testcase).toMatchObject([
    {
      name: "Pod default/web",
      failure: { message: expect.stringContaining('pods.yaml:2: denied: hostile: </failure>]]> &amp; "{0}"') },
    },
    { name: "Pod default/web (2)" },
    { name: "Pod default/warns", "system-out": "mixed/pods.yaml:6: warned: hostile: going away" },
    { name: "Pod default/throws", error: { message: expect.stringContaining("oops") } },
  ]);
  expect(stdout.replaceAll("\n", "")).not.toMatch(/[\p{Cc}\uffff]/u);
});

test("test runs a case in bad.YAML, and prints JSON or JUnit", async () => {
  const [json, junit] = await Promise.all([run("test hostile -o json"), run("test hostile -o junit")]);
  expect(JSON.parse(json.stdout)).toEqual([
    {
      function: "hostile",
      name: "allows",
      file: "hostile/cases/bad.YAML",
      line: 2,
      passed: false,
      message: expect.stringContaining("</failure>"),
    },
    { function: "hostile", name: "denies <it>", file: "hostile/cases/good.yaml", line: 2, passed: true, message: "" },
  ]);
  expect(suitesIn(junit.stdout).testsuite).toMatchObject([
    {
      name: "hostile",
      failures: "1",
      testcase: [
        { name: "allows", failure: { message: expect.stringContaining("bad.YAML:2: ") } },
        { name: "denies <it>" },
      ],
    },
  ]);
  expect([json.code, junit.code]).toEqual([1, 1]);
});
