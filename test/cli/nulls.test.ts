// test/cluster/nulls.test.ts compares the same rules with the real API server.
import { afterAll, expect, test } from "vitest";
import { makeProject, projectFiles } from "../support/dev.ts";
import { objectOf } from "../support/reviews.ts";
import { pod, workload } from "../template/workloads.ts";
import { documents, faasAdmit } from "./command.ts";

const project = makeProject(
  projectFiles({
    volumes: `import { validatePods } from "faas-admit";
      export default validatePods(({ spec: { volumes = [] } }) => volumes.map(({ name }) => "remove " + name));`,
  }),
);
afterAll(project.remove);

const inProject = (args: string[], ...objects: object[]) =>
  faasAdmit(args, { cwd: project.path, input: documents(...objects) });

async function requestOf(object: object, ...flags: string[]) {
  return JSON.parse((await inProject(["review", ...flags], object)).stdout).request;
}

const withContainer = (fields: object) => pod({ containers: [{ name: "web", image: "web:1", ...fields }] });
const customKind = objectOf("Deployment", { spec: { volumes: null, args: [null] } }, "example.com/v1");
const role = objectOf("Role", { rules: null }, "rbac.authorization.k8s.io/v1");
const revision = objectOf("ControllerRevision", { data: { a: null } }, "apps/v1");

test.each([
  ["a null field is dropped", workload("CronJob", pod({ volumes: null })), workload("CronJob")],
  ["a null label is empty", pod({}, { labels: { a: null } }), pod({}, { labels: { a: "" } })],
  [
    "a null quantity is zero",
    withContainer({ resources: { limits: { memory: null }, requests: null } }),
    withContainer({ resources: { limits: { memory: "0" } } }),
  ],
  [
    "a null list item is the zero of its type",
    pod({ tolerations: [null], dnsConfig: { searches: [null] }, securityContext: { supplementalGroups: [null] } }),
    pod({ tolerations: [{}], dnsConfig: { searches: [""] }, securityContext: { supplementalGroups: [0] } }),
  ],
  [
    "a key of a map is not taken for a field",
    objectOf("ConfigMap", { data: { limits: null, ["__proto__"]: null } }),
    objectOf("ConfigMap", { data: { limits: "", ["__proto__"]: "" } }),
  ],
  ["a Role keeps null rules", role, role],
  ["raw JSON keeps its nulls", revision, revision],
  ["a custom kind keeps its nulls", customKind, customKind],
])("in a review, %s", async (_name, written, sent) => {
  expect((await requestOf(written)).object).toEqual(sent);
});

test("the old object loses its nulls too", async () => {
  project.write("old.json", JSON.stringify(pod({ volumes: null })));
  expect((await requestOf(pod(), "--old-object", "old.json")).oldObject).toEqual(pod());
});

test("a handler's default value applies to an empty `volumes:`", async () => {
  const { code, stdout } = await inProject(["check", "--function", "volumes"], pod({ volumes: null }));
  expect(code, stdout).toBe(0);
});

test("a null memory limit is a limit of 0, which gets no default and is denied", async () => {
  const flags = ["--mutating-function", "default-memory", "--function", "memory-limits"];
  const result = await inProject(["check", ...flags], withContainer({ resources: { limits: { memory: null } } }));
  expect(result).toMatchObject({ code: 1, stdout: expect.stringContaining('found "0"') });
});

test("a case may expect an object with or without its nulls, but not another object", async () => {
  const object = pod({ volumes: null }, { creationTimestamp: null });
  const expected = { with: object, without: pod(), another: pod({ volumes: [] }) };
  const cases = Object.entries(expected).map(([name, wanted]) => ({
    name,
    object,
    expect: { allowed: true, object: wanted },
  }));
  project.write("volumes/cases/nulls.yaml", documents(...cases));
  const { stdout } = await inProject(["test"]);
  expect(stdout.match(/(?<=^ +pass ).*/gm)).toEqual(["with", "without"]);
  expect(stdout).toContain("3 cases: 2 passed, 1 failed");
});
