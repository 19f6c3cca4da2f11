// `faas-admit test` on a function that converts, and on cases that expect a failure.
import { afterAll, expect, test } from "vitest";
import { makeProject, projectFiles } from "../support/dev.ts";
import { objectOf } from "../support/reviews.ts";
import { documents, faasAdmit } from "./command.ts";

const LOSSY = `import { defineKind } from "faas-admit"; import * as z from "zod";
  const schema = z.object({ size: z.number().max(9), note: z.string().optional() });
  const fromHub = ({ size }) => { if (size === 4) throw new Error("unlucky"); return { size }; };
  export default defineKind({ group: "a.example.com", kind: "Pool", hub: "v1", versions: { v1: schema, v2: schema },
    conversions: { v2: { toHub: (object) => object, fromHub } } });`;

const project = makeProject(projectFiles({ lossy: LOSSY }));
afterAll(project.remove);

const pool = (fields: Record<string, unknown>, version = "v1") => objectOf("Pool", fields, `a.example.com/${version}`);

function runCases(...cases: object[]) {
  project.write("lossy/cases/a.yaml", documents(...cases));
  return faasAdmit(["test"], { cwd: project.path });
}

test("every admitted or converted object must survive the round trip", async () => {
  const { code, stdout } = await runCases(
    { name: "a", object: pool({ size: 1, future: 1 }), expect: { allowed: true } },
    { name: "b", object: pool({ size: 10, note: "x" }), expect: { allowed: false } },
    { name: "c", object: pool({ size: 1, note: "x" }), expect: { allowed: true } },
    { name: "d", object: pool({ size: 4 }, "v2"), convertTo: "v1" },
    { name: "e", object: pool({ size: 1 }), convertTo: "v2", expect: { object: pool({ size: 2 }, "v2") } },
    { name: "f", object: pool({ size: 4 }), convertTo: "v2" },
  );
  expect(stdout).toBe(`lossy
  pass a
  pass b
  FAIL c (lossy/cases/a.yaml:6)
       the round trip through a.example.com/v2 changed it (- sent, + back):
         metadata:
           name: web
         size: 1
       - note: x
  FAIL d (lossy/cases/a.yaml:8)
       the round trip through a.example.com/v1 failed:
         cannot convert Pool web to a.example.com/v2: unlucky
  FAIL e (lossy/cases/a.yaml:10)
       the object differs (- expected, + found):
         kind: Pool
         metadata:
           name: web
       - size: 2
       + size: 1
  FAIL f (lossy/cases/a.yaml:12)
       it was not converted:
         cannot convert Pool web to a.example.com/v2: unlucky

6 cases: 2 passed, 4 failed
`);
  expect(code).toBe(1);
});

test("an expected failure must happen, and say what is expected", async () => {
  const { stdout } = await runCases(
    { name: "a", object: pool({ size: 4 }), convertTo: "v2", expect: { failure: "unlucky" } },
    { name: "b", object: pool({}, "v3"), expect: { failure: "the version of Pool" } },
    { name: "c", object: pool({ size: 4 }), convertTo: "v2", expect: { failure: "other" } },
    { name: "d", object: pool({ size: 1 }), convertTo: "v2", expect: { failure: "unlucky" } },
    { name: "e", object: pool({ size: 10 }), expect: { failure: "size" } },
  );
  expect(stdout.match(/pass \w\n|expected a failure.*/g)).toEqual([
    "pass a\n",
    "pass b\n",
    'expected a failure with "other", found:',
    "expected a failure, found converted",
    "expected a failure, found denied",
  ]);
});

test.each([
  [{ convertTo: "v1" }, 'convertTo: found "v1", expected another version'],
  [{ convertTo: "v2", expect: { allowed: true } }, "expect.allowed: found an unknown key"],
  [{ expect: { allowed: true, failure: "a" } }, "expect.allowed: found an unknown key"],
])("refuses a case with %j", async (fields, message) => {
  const result = await runCases({ name: "a", object: pool({}), ...fields });
  expect(result).toEqual({ code: 2, stdout: "", stderr: expect.stringContaining(`a.yaml:2: ${message}`) });
});
