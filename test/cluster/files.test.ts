// Holds the file reader, the YAML printer and the reviews to the real kubectl and API server.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { type Json, parseJson, valueAt } from "#protocol";
import { printYaml } from "../../cli/files/print-yaml.ts";
import { manifestsOf, readFiles } from "../../cli/files/read.ts";
import { filesAt } from "../../cli/files/sources.ts";
import { writeFiles } from "../cli/command.ts";
import { damaged } from "../cli/files/damage.ts";
import { awkwardValue, BROKEN, FILES, HEAD, VALUES } from "../cli/files/samples.ts";
import { CORPUS, corpusIsAbsent, makeFolder } from "../support/paths.ts";
import { until } from "../support/processes.ts";
import { type Cluster, startCluster } from "./support/cluster.ts";
import { createKind } from "./support/definitions.ts";

const folder = makeFolder();
let cluster: Cluster;
beforeAll(async () => {
  cluster = await startCluster();
});
afterAll(async () => {
  await cluster?.stop();
  folder.remove();
});

function saved(content: string | Buffer): string {
  const file = join(folder.path, "sample.yaml");
  writeFileSync(file, content);
  return file;
}

/** An empty local patch prints each object as kubectl read it, whatever its kind. */
const PRINT_AS_READ = ["patch", "--local", "--type=merge", "--patch={}", "--output=jsonpath={@}{'\\n'}"];

async function kubectlReads(file: string) {
  const { code, stdout, stderr } = await cluster.kubectl([...PRINT_AS_READ, "--filename", file]);
  expect({ file, code, stderr }).toEqual({ file, code: 0, stderr: "" });
  return objectsIn(stdout);
}

function objectsIn(stdout: string): Json[] {
  const lines = stdout.split("\n").filter((line) => line !== "");
  return lines.map((line) => parseJson(line));
}

async function expectSameObjects(file: string): Promise<number> {
  const { items, errors } = await readFiles([file], manifestsOf);
  const objects = items.map(({ object }) => object);
  expect({ file, objects, errors }).toEqual({ file, objects: await kubectlReads(file), errors: [] });
  return objects.length;
}

test.each(VALUES)("kubectl reads %j as we do", async (yaml) => {
  expect(await expectSameObjects(saved(`${HEAD}spec: ${yaml}`))).toBe(1);
});

test.each(FILES)("kubectl reads %s as we do", async (_name, content, specs) => {
  expect(await expectSameObjects(saved(content))).toBe(specs.length);
});

describe("with the samples' kind in the cluster", () => {
  const create = (content: string | Buffer) => cluster.kubectl(["create", "--dry-run=server", "-f", saved(content)]);

  beforeAll(async () => {
    await createKind(cluster, { group: "example.com", kind: "Sample", plural: "samples", scope: "Namespaced" });
    await until("a sound sample to be taken", async () => (await create(HEAD)).code === 0);
  });

  test.each(BROKEN)("kubectl refuses %s too", async (_name, content) => {
    const { code, stderr } = await create(content);
    expect(code).toBe(1);
    expect(stderr).not.toContain("Error from server");
  });
});

test("kubectl resolves made-up numbers and words as we do", async () => {
  const pieces = fc.constantFrom(..."0 1 7 8 9 00 12 _ . e E + - x o b X F a".split(" "));
  const words = fc.sample(fc.array(pieces, { minLength: 1, maxLength: 6 }), { seed: 7, numRuns: 20_000 });
  const lines = words
    .map((word) => word.join(""))
    .filter((word) => word !== "-")
    .map((word) => `- ${word}\n`);
  expect(await expectSameObjects(saved(`${HEAD}spec:\n${lines.join("")}`))).toBe(1);
});

test("kubectl reads damaged YAML as we do, wherever both take it", async () => {
  const specs = fc.sample(damaged(fc.constantFrom(...VALUES.map(([yaml]) => yaml))), { seed: 17, numRuns: 3000 });
  const root = join(folder.path, "damaged");
  const texts = specs.map((spec, index) => `${HEAD.replace("name: a", `name: n${index}`)}spec: ${spec}`);
  writeFiles(root, Object.fromEntries(texts.map((text, index) => [`${index}.yaml`, text])));
  const { stdout } = await cluster.kubectl([...PRINT_AS_READ, "--filename", root]);
  const nameOf = (object: Json) => valueAt(object, "metadata", "name");
  const theirs = new Map(objectsIn(stdout).map((object) => [nameOf(object), object]));
  const { items } = await readFiles([root], manifestsOf);
  const both = items.filter(({ object }) => theirs.has(nameOf(object)));
  expect(both.length).toBeGreaterThan(500);
  for (const { object, file } of both) expect(object, readFileSync(file, "utf8")).toEqual(theirs.get(nameOf(object)));
});

test("kubectl reads back what printYaml prints", async () => {
  const spec = fc.sample(awkwardValue, { seed: 11, numRuns: 5000 });
  const object = { apiVersion: "example.com/v1", kind: "Sample", metadata: { name: "a" }, spec };
  expect(await kubectlReads(saved(printYaml(object)))).toEqual([object]);
});

test.skipIf(corpusIsAbsent())("kubectl finds the same objects in every manifest of the corpus", async () => {
  const files = filesAt(join(CORPUS, "manifests"));
  expect(files).toHaveLength(157);
  let objects = 0;
  for (const file of files) objects += await expectSameObjects(file);
  expect(objects).toBe(190);
});
