import { rmSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { makeFolder } from "../support/paths.ts";
import { documents, faasAdmit, pod, writeFiles } from "./command.ts";
import { ADD_TEAM, NEED_TEAM, writeProject } from "./project.ts";

const folder = makeFolder();
afterAll(folder.remove);

writeProject(folder.path, {
  both: `[${NEED_TEAM}, ${ADD_TEAM}]`,
  "need-team": NEED_TEAM,
  appends: "mutateAny(({ object }) => { object.metadata.name += '-x'; })",
  echo: `validateAny({ operations: ["CREATE", "UPDATE", "DELETE"], subresources: ["status"] }, ({ request: r, object, oldObject }) =>
    [r.operation, r.subResource, r.namespace, r.userInfo.username, r.userInfo.groups, oldObject?.metadata.name, object.data?.key].join("|"))`,
  throws: "validateAny(() => { throw new Error('oops'); })",
  broken: "(",
});

const web = pod("web");
const withTeam = (team: string) => pod("web", { labels: { team } });

async function runCases(name: string, ...cases: object[]) {
  writeFiles(folder.path, { [`${name}/cases/a.yaml`]: documents(...cases) });
  const result = await faasAdmit(["test", name], { cwd: folder.path });
  rmSync(join(folder.path, name, "cases"), { recursive: true });
  return result;
}

test("a case mutates with its settings, then validates", async () => {
  const expected = { allowed: true, warnings: [], object: withTeam("b") };
  expect(await runCases("both", { name: "adds b", settings: { team: "b" }, object: web, expect: expected })).toEqual({
    code: 0,
    stdout: "both\n  pass adds b\n\n1 case: 1 passed, 0 failed\n",
    stderr: "",
  });
});

test("a case sets the whole request, and a Secret keeps its values", async () => {
  const denied = (message: string) => ({ name: message, expect: { allowed: false, message } });
  const { code, stdout } = await runCases(
    "echo",
    {
      ...denied("UPDATE|status|shop|ci|a,b|was|"),
      operation: "UPDATE",
      subresource: "status",
      namespace: "shop",
      user: "ci",
      groups: ["a", "b"],
      oldObject: pod("was"),
      object: web,
    },
    { ...denied("DELETE||default|faas-admit||web|"), operation: "DELETE", object: web },
    {
      ...denied("|aGk="),
      object: { apiVersion: "v1", kind: "Secret", metadata: { name: "a" }, data: { key: "aGk=" } },
    },
  );
  expect({ code, stdout }).toEqual({ code: 0, stdout: expect.stringContaining("3 passed") });
});

test("each expectation can fail", async () => {
  const old = pod("old", { labels: { team: "a" } });
  const { code, stdout } = await runCases(
    "need-team",
    { name: "a", object: web, expect: { allowed: true } },
    { name: "b", object: old, expect: { allowed: false } },
    { name: "c", object: web, expect: { allowed: false, message: "owner" } },
    { name: "d", object: old, expect: { allowed: true, warnings: ["going away", "soon"] } },
    { name: "e", object: old, expect: { allowed: true, warnings: [] } },
    { name: "f\x1b", object: withTeam("a"), expect: { allowed: true, object: withTeam("b") } },
  );
  expect(stdout).toBe(`need-team
  FAIL a (need-team/cases/a.yaml:2)
       expected allowed, found denied:
         need-team: add the label team
  FAIL b (need-team/cases/a.yaml:4)
       expected denied, found allowed
  FAIL c (need-team/cases/a.yaml:6)
       expected a message with "owner", found:
         need-team: add the label team
  FAIL d (need-team/cases/a.yaml:8)
       expected a warning with "soon", found:
         need-team: this name is going away
  FAIL e (need-team/cases/a.yaml:10)
       expected no warning, found:
         need-team: this name is going away
  FAIL f\\u001b (need-team/cases/a.yaml:12)
       the object differs (- expected, + found):
         metadata:
           name: web
           labels:
       -     team: b
       +     team: a
         spec:
           containers:
             - name: web

6 cases: 0 passed, 6 failed
`);
  expect(code).toBe(1);
});

test("a mutator fails if it changes its own output", async () => {
  const { code, stdout } = await runCases("appends", { name: "a", object: web, expect: { allowed: true } });
  expect(stdout).toMatch(/its own output, it changed it again:\n[^+]*- {3}name: web-x\n.*\+ {3}name: web-x-x\n/);
  expect(code).toBe(1);
});

test("an error does not pass for a denial", async () => {
  const { code, stdout } = await runCases("throws", { name: "a", object: web, expect: { allowed: false } });
  expect({ code, stdout }).toEqual({ code: 1, stdout: expect.stringMatching(/got no verdict:\n.*oops/) });
});

test.each([
  [{ setings: {} }, "a.yaml:2: setings: found an unknown key, expected one of name, settings"],
  [{ expect: { allowed: true, mesage: "a" } }, "expect.mesage: found an unknown key"],
  [{ expect: {} }, "expect.allowed: found nothing"],
  [{ object: { apiVersion: "v1" } }, "object.kind: found nothing"],
  [{ oldObject: web }, "expected operation: UPDATE"],
])("refuses a case with %j", async (change, message) => {
  const result = await runCases("need-team", { name: "a", object: web, expect: { allowed: true }, ...change });
  expect(result).toEqual({ code: 2, stdout: "", stderr: expect.stringContaining(message) });
});

test("a function that does not build is no pass", async () => {
  const result = await runCases("broken", { name: "a", object: web, expect: { allowed: true } });
  expect(result).toEqual({ code: 2, stdout: "", stderr: expect.stringContaining("broken does not build") });
});

test.each([
  [".", [], "found no case, expected YAML files"],
  [".", ["both"], "found no case for both"],
  [".", ["bot"], "Did you mean both?"],
  ["both", [], "found no stack.yaml in this folder"],
])("in %s, with %j, there is nothing to pass", async (place, names, message) => {
  const result = await faasAdmit(["test", ...names], { cwd: join(folder.path, place) });
  expect(result).toEqual({ code: 2, stdout: "", stderr: expect.stringContaining(message) });
});
