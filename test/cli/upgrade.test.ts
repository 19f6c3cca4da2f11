import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { makeProject } from "../support/dev.ts";
import { faasAdmit, filesUnder } from "./command.ts";

const STACK = { "stack.yaml": "provider: {name: openfaas}\n" };

async function upgrade(files: Record<string, string>) {
  const { path, remove } = makeProject(files);
  onTestFinished(remove);
  return { path, ...(await faasAdmit(["upgrade"], { cwd: path })) };
}

test("replaces an older tarball, and keeps the rest of package.json and its layout", async () => {
  const old = "tools/faas-admit-0.0.9-0123abcd.tar.gz";
  const textOf = (dependencies: object, rest = {}) =>
    `${JSON.stringify({ name: "ours", scripts: { test: "ours" }, dependencies, ...rest }, null, "\t")}\n`.replaceAll(
      "\n",
      "\r\n",
    );
  const manifest = `\ufeff${textOf({ "faas-admit": `file:${old}`, semver: "7" })}`;
  const { path, code } = await upgrade({ ...STACK, [old]: "old", "package.json": manifest });
  const tarballs = readdirSync(join(path, "tools"));
  expect([code, tarballs]).toEqual([0, [expect.not.stringContaining("0123abcd")]]);
  expect(readFileSync(join(path, "package.json"), "utf8")).toBe(
    textOf({ semver: "7" }, { devDependencies: { "faas-admit": `file:tools/${tarballs}` } }),
  );
});

test("does not remove a tarball that it did not write", async () => {
  const manifest = '{"devDependencies": {"faas-admit": "file:faas-admit-0.1.0.tgz"}}';
  const { path } = await upgrade({ ...STACK, "faas-admit-0.1.0.tgz": "ours", "package.json": manifest });
  expect(filesUnder(path)["faas-admit-0.1.0.tgz"]).toBe("ours");
});

test.each([
  [{}, "expected a folder with a stack.yaml"],
  [{ ...STACK, "package.json": "// ours\n{}" }, "package.json: not valid JSON"],
  [{ ...STACK, "package.json": "[]" }, "package.json: expected one JSON object"],
  [{ ...STACK, "package.json": '{"scripts": []}' }, "scripts"],
])("changes nothing in %j", async (files, message) => {
  const { path, code, stderr } = await upgrade(files);
  expect([code, stderr, filesUnder(path)]).toEqual([2, expect.stringContaining(message), files]);
});
