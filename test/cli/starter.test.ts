import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { makeFolder, ROOT } from "../support/paths.ts";
import { documents, faasAdmit, pod } from "./command.ts";

const read = (path: string) => readFileSync(join(ROOT, path), "utf8");

test.each(["README.md", "docs/writing-a-policy.md"])("the first policy in %s is the starter of `new`", (page) => {
  const starter = read("template/admission-ts/function/handler.ts").replace(/^\/\/.*\n/gm, "");
  expect(/^```ts\n(.*?)^```/ms.exec(read(page))?.[1]).toBe(starter);
});

test("the starter denies exactly the images that follow the tag latest", async () => {
  const digest = `@sha256:${"a".repeat(64)}`;
  const denied = ["nginx", "nginx:latest", "r.example:5000/nginx"];
  const allowed = ["nginx:1.27", "r.example:5000/latest:1", `nginx${digest}`, `nginx:latest${digest}`];
  const images = [...denied, ...allowed];
  const { path: cwd, remove } = makeFolder();
  onTestFinished(remove);
  await faasAdmit(["new", "no-latest"], { cwd });
  const input = documents(...images.map((image) => pod("web", {}, image)));
  const { stdout } = await faasAdmit(["check", "--function", "no-latest", "-o", "json"], { cwd, input });
  const verdicts = JSON.parse(stdout).map((record: { allowed: boolean }) => record.allowed);
  expect(verdicts).toEqual(images.map((image) => allowed.includes(image)));
});
