import { afterAll, expect, test } from "vitest";
import { parse, parseAllDocuments } from "yaml";
import { faasAdmit, writeFiles } from "../cli/command.ts";
import { makeFolder } from "../support/paths.ts";

const project = makeFolder();
afterAll(project.remove);

const handler = (lookups: string) => `import { defineKind, validateAny } from "faas-admit"; import * as z from "zod";
  const Mouse = defineKind({ group: "a.example.com", kind: "Mouse", plural: "mice", versions: { v1: z.object({}) } });
  const settings = z.object({ secrets: z.array(z.string()).default([]) });
  export default validateAny({ settings, lookups: ${lookups} }, () => {});`;

writeFiles(project.path, {
  "stack.yaml": `provider: {name: openfaas}
functions:
  kinds: {lang: admission-ts, handler: ./kinds}
  unset: {lang: admission-ts, handler: ./secrets}
  secrets: {lang: admission-ts, handler: ./secrets, environment: {SECRETS: "b,a"}}\n`,
  "kinds/handler.ts": handler(
    '[Mouse, "Service", "SubjectAccessReview", { kind: "Secret", namespace: "shop", names: ["s"] }]',
  ),
  "secrets/handler.ts": handler('[{ kind: "Service", cache: false }, { kind: "Secret", setting: "secrets" }]'),
});

const rbac = (flags: string[], routes?: string) => {
  writeFiles(project.path, { "routes.yaml": `validate: [${routes}]\n` });
  return faasAdmit(["rbac", ...flags, ...(routes ? ["--routes", "routes.yaml"] : [])], { cwd: project.path });
};
const rule = (group: string, resource: string, verbs: string) => ({
  apiGroups: [group],
  resources: [resource],
  verbs: verbs.split(" "),
});

test("the chart's values have one rule for each kind, and the Secrets by name", async () => {
  const { stdout } = await rbac(["kinds", "secrets", "requiredlabel", "-o", "values"]);
  expect(parse(stdout).pack.lookups).toEqual({
    rules: [
      rule("a.example.com", "mice", "get list watch"),
      rule("", "services", "get list watch"),
      rule("authorization.k8s.io", "subjectaccessreviews", "create"),
    ],
    secrets: [{ namespace: "shop", names: ["s"] }, { names: ["a", "b"] }],
  });
});

test("a route's params replace the names, and no names grant no Secret", async () => {
  const { stdout } = await rbac([], "{ function: secrets.team, params: { secrets: [c] } }, { function: unset }");
  const roles = parseAllDocuments(stdout)
    .map((document) => document.toJS())
    .filter(({ kind }) => kind.endsWith("Role"));
  expect(roles.map(({ metadata, rules }) => [metadata, rules])).toEqual([
    [{ name: "secrets.team-lookups" }, [rule("", "services", "get")]],
    [{ name: "secrets.team-lookups", namespace: "team" }, [{ ...rule("", "secrets", "get"), resourceNames: ["c"] }]],
    [{ name: "unset.openfaas-fn-lookups" }, [rule("", "services", "get")]],
  ]);
});

test("the functions of a pack share one account", async () => {
  const { stdout } = await rbac(["kinds", "secrets", "--pack", "policies"]);
  expect(stdout.match(/^kind: ServiceAccount\nmetadata:\n.*/gm)).toEqual([expect.stringContaining("policies-lookups")]);
});

test.each([
  [[], "{ function: secrets, params: { secrets: [faas-admit-tls] } }", "holds the proxy's key and is never granted"],
  [["absent"], undefined, "absent is neither"],
  [[], undefined, "expected names or --routes"],
])("rbac %j with the routes %s is refused", async (flags, routes, message) => {
  expect(await rbac(flags, routes)).toMatchObject({ code: 2, stdout: "", stderr: expect.stringContaining(message) });
});
