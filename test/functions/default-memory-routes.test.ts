import { expect, onTestFinished, test } from "vitest";
import { documents, faasAdmit, pod } from "../cli/command.ts";
import { makeProject } from "../support/dev.ts";

test("of two default-memory routes, the second does not lower the limit that the first gave", async () => {
  const mutate = ["1Gi", "128Mi"].map((memory) => ({ function: "default-memory", params: { memory } }));
  const project = makeProject({ "routes.yaml": JSON.stringify({ mutate }) });
  onTestFinished(project.remove);
  const options = { cwd: project.path, input: documents(pod("web")) };
  const { stdout } = await faasAdmit(["check", "--routes", "routes.yaml", "-o", "json"], options);
  expect(JSON.parse(stdout)[0].object.spec.containers[0].resources).toEqual({ limits: { memory: "1Gi" } });
});
