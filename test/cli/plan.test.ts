// `install` plans again from the choices that it reads in the cluster, which include what an earlier run added.
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { type Choices, newChoices, withFlags } from "../../cli/install/choices.ts";
import { planOf } from "../../cli/install/plan.ts";
import { makeFolder } from "../support/paths.ts";
import { writeFiles } from "./command.ts";

const folder = makeFolder();
afterAll(folder.remove);

const flags = (given: object = {}) => ({ namespace: "faas-admit", createNamespace: true, ...given });
const planAgain = async (before: Choices, given?: object) => planOf(await withFlags(flags(given), before));
const routeVariables = ({ variables }: Choices) =>
  Object.keys(variables).filter((name) => name.startsWith("FUNCTION_NAME"));

test("a variable that was added for a function stays with it, and goes with it", async () => {
  const first = await planOf(await newChoices(flags({ function: "namespace-reservation" })));
  const both = ["FUNCTION_NAME", "FUNCTION_NAME_NAMESPACE_CREATE"];
  expect(routeVariables(first)).toEqual(both);
  expect(routeVariables(await planAgain(first))).toEqual(both);
  expect(routeVariables(await planAgain(first, { function: "requiredlabel" }))).toEqual(["FUNCTION_NAME"]);

  // This folder cannot say which kinds a function of another project covers.
  const elsewhere = { ...first, variables: { ...first.variables, FUNCTION_NAME: "theirs", [both[1]]: "theirs" } };
  expect(routeVariables(await planAgain(elsewhere))).toEqual(both);
});

test("a route that was added to the routes file is not added again", async () => {
  writeFiles(folder.path, { "routes.yaml": "validate:\n  - function: namespace-reservation\n" });
  const first = await planOf(await newChoices(flags({ routes: join(folder.path, "routes.yaml") })));
  expect(first.table.all).toHaveLength(2);
  expect((await planAgain(first)).routes.text).toBe(first.routes.text);
});

test("each flag changes one choice: NAME- removes a variable, and an empty --routes removes the file", async () => {
  writeFiles(folder.path, { "routes.yaml": "validate:\n  - function: pod-security\n" });
  const given = { function: "a", env: ["LOG_LEVEL=debug"], routes: join(folder.path, "routes.yaml"), replicas: "3" };
  const first = await newChoices(flags(given));
  const { LOG_LEVEL: _, ...variables } = first.variables;
  expect(await withFlags(flags({ env: ["LOG_LEVEL-"] }), first)).toEqual({ ...first, variables });
  expect(await withFlags(flags({ routes: "" }), first)).toEqual({ ...first, routes: undefined });
});
