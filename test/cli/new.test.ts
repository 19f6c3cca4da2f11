import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, beforeEach, expect, test } from "vitest";
import { parse } from "yaml";
import { makeFolder, ROOT } from "../support/paths.ts";
import { faasAdmit, filesUnder, writeFiles } from "./command.ts";

let folder: ReturnType<typeof makeFolder>;
beforeEach(() => {
  folder = makeFolder();
});
afterEach(() => folder.remove());

const inFolder = (...args: string[]) => faasAdmit(args, { cwd: folder.path });
const read = (path: string) => readFileSync(join(folder.path, path), "utf8");

test("starts a validator and a mutator in an empty folder", async () => {
  const first = await inFolder("new", "no-latest");
  expect(first).toMatchObject({ code: 0, stderr: "" });
  expect(first.stdout).toContain("  npm install\n");
  expect(first.stdout).toContain("  kubectl -n faas-admit set env deployment/faas-admit FUNCTION_NAME=no-latest\n");
  expect((await inFolder("new", "on", "--mutating")).stdout).toContain(" MUTATING_FUNCTION_NAME=on\n");

  expect(parse(read("stack.yaml"), { version: "1.1" })).toMatchObject({
    provider: { name: "openfaas" },
    functions: {
      "no-latest": { lang: "admission-ts", handler: "./functions/no-latest" },
      on: { handler: "./functions/on" },
    },
  });
  expect(filesUnder(join(folder.path, "template"))).toEqual(filesUnder(join(ROOT, "template")));
  expect(JSON.parse(read("package.json")).devDependencies["faas-admit"]).toBe(
    `file:tools/${readdirSync(join(folder.path, "tools"))}`,
  );
  expect(await inFolder("test")).toMatchObject({ code: 0, stdout: expect.stringContaining("5 cases: 5 passed") });
});

test("overwrites nothing", async () => {
  const own = {
    "template/admission-ts/Dockerfile": "mine",
    "functions/taken/notes.txt": "mine",
    "package.json": "{}",
    "tsconfig.json": "{}",
    ".gitignore": "mine",
  };
  writeFiles(folder.path, own);
  expect(await inFolder("new", "taken")).toEqual({
    code: 2,
    stdout: "",
    stderr: "faas-admit: functions/taken already exists\n",
  });
  expect(filesUnder(folder.path)).toEqual(own);

  expect((await inFolder("new", "fresh")).stdout).toContain('npm install --save-dev "@kubernetes/client-node@');
  expect(filesUnder(folder.path)).toMatchObject(own);
  expect(read("functions/tsconfig.json")).toContain("../template/admission-ts/sdk/index.ts");
});

test.each([
  ["in the middle", "functions:\n    old: # mine\n        lang: go\n", "\n# about it\nprovider: {name: openfaas}\n"],
  ["with CRLF and a byte-order mark", "\ufeffversion: 1.0\r\nfunctions:\r\n  old: {lang: go} # mine\r\n", ""],
  ["with no last newline", "functions:\n  old:\n    image: $A/old", ""],
  ["with no functions", "version: 1.0\n", ""],
  ["with none yet", "functions: # later\n", "version: 1.0\n"],
])("adds to a stack.yml %s, and keeps the rest byte for byte", async (_name, head, tail) => {
  writeFiles(folder.path, { "stack.yml": head + tail });
  expect(await inFolder("new", "fresh")).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("changed stack.yml"),
  });
  const text = read("stack.yml");
  expect([text.slice(0, head.length), text.slice(text.length - tail.length)]).toEqual([head, tail]);
  expect(parse(text).functions.fresh.lang).toBe("admission-ts");
  expect(/[^\r]\n/.test(text)).toBe(!head.includes("\r"));
  expect(existsSync(join(folder.path, "stack.yaml"))).toBe(false);
});

test("adds to an empty map of functions", async () => {
  writeFiles(folder.path, { "stack.yaml": "functions: {}\nversion: 1.0\n" });
  await inFolder("new", "fresh");
  expect(Object.keys(parse(read("stack.yaml")).functions)).toEqual(["fresh"]);
});

test.each([
  ["functions:\n  fresh: {lang: go}\n", "stack.yaml already has a function fresh"],
  ["functions: {old: {lang: go}}\n", "stack.yaml: cannot add the function"],
  ["functions:\n- old: {lang: go}\n", "stack.yaml: cannot add the function"],
  ["functions:\n\told: 1\n", "stack.yaml:2: not valid YAML"],
])("leaves %j alone", async (stack, message) => {
  writeFiles(folder.path, { "stack.yaml": stack });
  expect(await inFolder("new", "fresh")).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
  expect(filesUnder(folder.path)).toEqual({ "stack.yaml": stack });
});

test.each(["../up", "No", "a.b", "1st", "a-", "a".repeat(64)])("refuses the name %s", async (name) => {
  expect(await inFolder("new", name)).toMatchObject({ code: 2, stderr: expect.stringContaining("expected up to 63") });
  expect(readdirSync(folder.path)).toEqual([]);
});

test("takes back what it wrote when it cannot finish", async () => {
  writeFileSync(join(folder.path, "template"), "a file");
  expect(await inFolder("new", "fresh")).toMatchObject({ code: 2, stderr: expect.stringContaining("not a directory") });
  expect(filesUnder(folder.path)).toEqual({ template: "a file" });
});
