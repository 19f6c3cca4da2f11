import { mkdirSync, symlinkSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { afterAll, describe, expect, test } from "vitest";
import { printYaml } from "../../../cli/files/print-yaml.ts";
import { documentsOf, manifestsOf, readFiles } from "../../../cli/files/read.ts";
import { makeFolder } from "../../support/paths.ts";
import { awkwardValue, BROKEN, FILES, HEAD, VALUES } from "./samples.ts";

const folder = makeFolder();
const file = join(folder.path, "sample.yaml");
afterAll(folder.remove);

function read(content: string | Buffer) {
  writeFileSync(file, content);
  return readFiles([file], manifestsOf);
}

async function specsOf(content: string | Buffer) {
  const { items, errors } = await read(content);
  expect(errors).toEqual([]);
  return items.map(({ object }) => object.spec);
}

test.each(VALUES)("reads %j", async (yaml, value) => {
  expect(await specsOf(`${HEAD}spec: ${yaml}`)).toEqual([value]);
});

test.each(FILES)("reads %s", async (_name, content, specs) => {
  expect(await specsOf(content)).toEqual(specs);
});

test.each(BROKEN)("refuses %s with its line and cause", async (_name, content, message) => {
  expect((await read(content)).errors).toEqual([expect.stringContaining(`${file}:${message}`)]);
});

test("refuses a line separator, behind which kubectl would see a key and a reader a comment", async () => {
  expect((await read(`${HEAD}# a\u2028spec: 1`)).errors[0]).toContain(":4: found the character U+2028");
});

test.each([
  ["a document that kubectl would drop", `${HEAD}---\n${HEAD}`.replaceAll("\n", "\r"), ":4: found --- after a line"],
  ["a kind that no cluster can have", HEAD.replace("Sample", "Pod."), ':2: kind: found "Pod.", expected a kind'],
  ["a key that kubectl reads without its ?", `${HEAD}spec: {?hostPID: true}`, ':4: found "?hostPID" between brackets'],
  ["a colon that kubectl takes for text", `${HEAD}spec: [echo, a:, b]`, ':4: found "a:" between brackets'],
  ["a comma that kubectl takes into a tag", `${HEAD}spec: [!a, b]`, ":4: found a tag between brackets"],
  ["a line with no colon", `${HEAD}spec\na: 1`, ":4: not valid YAML: expected a key, a colon"],
  ["a line indented too far", `${HEAD}a: 1\n  b: 2`, ":4: not valid YAML: found a key inside a value"],
])("refuses %s", async (_name, content, message) => {
  expect((await read(content)).errors[0]).toContain(message);
});

test("knows the line of each document and each item", async () => {
  const lines = async (content: string) => (await read(content)).items.map(({ line }) => line);
  const item = '{"apiVersion": "v1", "kind": "Pod", "x": "é"}';
  expect(await lines(`# a\n\n${HEAD}---\r\n# b\r\nkind: List\nitems:\n- ${item}\n\n- ${item}`)).toEqual([3, 10, 12]);
  expect(await lines(`\n${item}\n{"kind": "List",\n"items": [\n${item},\n\n${item}]}\n${item}`)).toEqual([2, 5, 7, 8]);
});

test("reads a folder to any depth, in order, and goes on after a broken or missing file", async () => {
  const root = join(folder.path, "tree");
  mkdirSync(join(root, "b"), { recursive: true });
  for (const name of ["c.yml", "b/z.json", "a.yaml", "notes.txt"]) writeFileSync(join(root, name), HEAD);
  writeFileSync(join(root, "b/broken.yaml"), `${HEAD}---\n[`);
  symlinkSync(root, join(root, "loop"));
  const { items, errors } = await readFiles([join(root, "absent"), root], manifestsOf);
  expect(items.map((item) => item.file)).toEqual(
    ["a.yaml", "b/broken.yaml", "b/z.json", "c.yml"].map((name) => join(root, name)),
  );
  expect(errors).toEqual([`${root}/absent: no such file or directory`, expect.stringContaining("broken.yaml:5: ")]);
});

describe("limits", () => {
  const nested = (depth: number) => "[".repeat(depth) + "]".repeat(depth);

  test("size", async () => {
    expect((await read(`${HEAD}spec: ${"a".repeat(17 << 20)}`)).errors[0]).toContain(":1: this document is larger");
    truncateSync(file, 65 << 20);
    expect((await readFiles([file], manifestsOf)).errors).toEqual([`${file}: larger than the limit of 64 MiB`]);
  });

  test.each([
    ["YAML", 250, (spec: string) => `${HEAD}spec: ${spec}`],
    ["JSON", 1000, (spec: string) => `{"apiVersion": "v1",\n"kind": "Pod",\n\n"spec": ${spec}}`],
  ])("nesting in %s", async (_format, limit, wrap) => {
    expect(await specsOf(wrap(nested(limit - 1)))).toHaveLength(1);
    for (const depth of [limit, 1_000_000]) {
      expect((await read(wrap(nested(depth)))).errors).toEqual([
        `${file}:4: nested deeper than the limit of ${limit} levels`,
      ]);
    }
  });

  test("nesting through aliases", async () => {
    const text = `${HEAD}a: &a ${nested(200)}\nb: ${nested(200).replace("[]", "[*a]")}`;
    expect((await read(text)).errors[0]).toContain(":5: nested deeper");
  });

  test.each(["[]", "x".repeat(1000)])("alias expansion %#", async (seed) => {
    const levels = Array.from({ length: 30 }, (_, at) => `a${at + 1}: &a${at + 1} [${`*a${at},`.repeat(9)}]`);
    const { errors } = await read(`${HEAD}a0: &a0 ${seed}\n${levels.join("\n")}`);
    expect(errors[0]).toMatch(/:\d+: aliases expand past the limit of 16 MiB$/);
  });

  test("a thousand ordinary aliases are no trouble", async () => {
    expect((await specsOf(`${HEAD}a: &a {b: c}\nspec: [${"*a,".repeat(1000)}]`))[0]).toHaveLength(1000);
  });
});

describe("printYaml", () => {
  test("keeps the string on in quotes, and ordinary text plain", () => {
    expect(printYaml({ a: "on", b: "0644", c: "nginx:1.27", d: "x\nz\n" })).toBe(
      'a: "on"\nb: "0644"\nc: nginx:1.27\nd: |\n  x\n  z\n',
    );
  });

  test("what it prints reads back the same, and holds no control character", () => {
    const roundTrip = fc.property(awkwardValue, (spec) => {
      const text = printYaml({ spec });
      expect([...documentsOf(text, "printed")].map(({ value }) => value)).toEqual([{ spec }]);
      expect(text.replaceAll("\n", "")).not.toMatch(/[\p{Cc}\u202e]/u);
    });
    fc.assert(roundTrip, { seed: 5, numRuns: 2000 });
  });
});
