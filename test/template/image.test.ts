// The image's build step, on a copy of the template and a handler alone, laid out as faas-cli lays them out.
import { once } from "node:events";
import { cpSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { dirname, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { sourceDigest } from "#bundle";
import { makeProject } from "../support/dev.ts";
import { TEMPLATE, whenListening } from "../support/functions.ts";
import { makeFolder, ROOT } from "../support/paths.ts";
import { run, start } from "../support/processes.ts";
import { requestFor } from "../support/reviews.ts";
import { pod } from "./workloads.ts";

const readJson = (path: string) => JSON.parse(readFileSync(path, "utf8"));

function layOut(files: Record<string, string | object> = {}): string {
  const { path, remove } = makeFolder();
  onTestFinished(remove);
  cpSync(TEMPLATE, path, { recursive: true, filter: (source) => source !== join(TEMPLATE, "node_modules") });
  // In place of `npm ci`: only what the template's package.json names, and esbuild's binary.
  for (const name of [...Object.keys(readJson(join(TEMPLATE, "package.json")).dependencies), "@esbuild"]) {
    cpSync(join(ROOT, "node_modules", name), join(path, "node_modules", name), { recursive: true });
  }
  for (const [name, content] of Object.entries(files)) {
    const file = join(path, "function", name);
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, typeof content === "string" ? content : JSON.stringify(content));
  }
  return path;
}

/** Builds against a registry that has nothing, and notes what it is asked for. */
async function buildIn(folder: string) {
  const asked: string[] = [];
  const registry = createServer((request, response) => {
    asked.push(request.url ?? "");
    response.writeHead(404).end();
  }).listen(0, "127.0.0.1");
  await once(registry, "listening");
  const env = {
    npm_config_registry: `http://127.0.0.1:${Object(registry.address()).port}`,
    npm_config_cache: join(folder, "cache"),
    npm_config_update_notifier: "false",
  };
  const tsx = join(ROOT, "node_modules/tsx/dist/cli.mjs");
  const result = await run(process.execPath, [tsx, "image/build.ts", "app/function.mjs"], { cwd: folder, env });
  registry.close();
  return { ...result, asked };
}

/** Runs the bundle far from any node_modules. */
async function messageFrom(folder: string, object = pod()) {
  const alone = makeFolder();
  onTestFinished(alone.remove);
  cpSync(join(folder, "app"), alone.path, { recursive: true });
  const env = { PORT: "0", BIND_ADDRESS: "127.0.0.1" };
  const running = await whenListening(start(process.execPath, ["function.mjs"], { cwd: alone.path, env }));
  onTestFinished(async () => void (await running.stop()));
  return (await running.call(requestFor(object))).message;
}

test("the starter function builds and answers", async () => {
  const folder = layOut();
  expect(await buildIn(folder)).toMatchObject({ code: 0, asked: [] });
  const object = pod({ containers: [{ name: "web", image: "web:latest" }] });
  expect(await messageFrom(folder, object)).toBe('container "web": pin web:latest to a version');
});

test("requiredlabel builds and answers", async () => {
  const folder = layOut();
  cpSync(join(ROOT, "functions/requiredlabel"), join(folder, "function"), { recursive: true });
  expect(await buildIn(folder)).toMatchObject({ code: 0, asked: [] });
  expect(await messageFrom(folder)).toContain("app.kubernetes.io/name");
});

test("a function's own packages are installed, and the SDK's name is never fetched", async () => {
  const sdk = { "faas-admit": "^1.0.0" };
  const dependencies = { ...sdk, alias: "npm:faas-admit@1", words: "file:words" };
  const folder = layOut({
    "handler.ts": 'import { validateAny } from "faas-admit"; import no from "words"; export default validateAny(no);',
    "words/index.js": 'module.exports = () => "no" + require("node:path").sep;',
    "words/package.json": { name: "words", version: "1.0.0", dependencies: sdk },
    "package.json": {
      dependencies,
      devDependencies: sdk,
      optionalDependencies: sdk,
      peerDependencies: sdk,
      bundleDependencies: ["faas-admit"],
      overrides: { other: "npm:faas-admit" },
    },
    "package-lock.json": {
      lockfileVersion: 3,
      packages: {
        "": { dependencies },
        "node_modules/faas-admit": { version: "1.0.0" },
        "node_modules/alias": { name: "faas-admit", version: "1.0.0" },
      },
    },
  });
  expect(await buildIn(folder)).toMatchObject({ code: 0, asked: [] });
  expect(await messageFrom(folder)).toBe("no/");
});

test("shared code and the project's packages are found, and the digest is the same as in the project", async () => {
  const own = {
    "handler.ts": `import { validateAny } from "faas-admit"; import { first } from "../../shared/first";
      import { last } from "./deep/last.ts"; export default validateAny(() => first + last);`,
    "deep/last.ts": 'export { default as last } from "../../lib/last.json" with { type: "json" };',
  };
  const copied = {
    "shared/first.ts": 'import word from "words"; import { gap } from "../gap.ts"; export const first = word + gap;',
    "gap.ts": 'export const gap = " ";',
    "functions/lib/last.json": '"code"',
    "words/index.js": 'module.exports = "shared";',
    "words/package.json": '{"name": "words", "version": "1.0.0"}',
    "package.json":
      '{"dependencies": {"words": "file:words"}, "devDependencies": {"faas-admit": "file:absent.tar.gz"}}',
  };
  const folder = layOut({ ...own, ...copied });
  expect(await buildIn(folder)).toMatchObject({ code: 0, asked: [] });
  expect(await messageFrom(folder)).toBe("shared code");

  const project = makeProject(copied);
  onTestFinished(project.remove);
  for (const [path, text] of Object.entries(own)) project.write(`functions/a/${path}`, text);
  const digest = await sourceDigest(join(project.path, "functions/a"));
  expect(readFileSync(join(folder, "app/function.mjs"), "utf8")).toContain(`"${digest}"`);
});

test.each([
  [{}, "List its folder under configuration.copy"],
  [{ "lib/a.ts": "", "functions/lib/a.ts": "" }, "could mean lib/a.ts or functions/lib/a.ts"],
])("an import that leaves the folder fails the build with the copies %j", async (copies, message) => {
  const { code, stderr } = await buildIn(layOut({ ...copies, "handler.ts": 'export { default } from "../lib/a.ts";' }));
  expect([code, stderr]).toEqual([1, expect.stringContaining(message)]);
});

test("any other package is asked of the registry, and its absence fails the build", async () => {
  const folder = layOut({ "package.json": { dependencies: { "faas-admit-extras": "1" } } });
  expect(await buildIn(folder)).toMatchObject({ code: 1, asked: ["/faas-admit-extras"] });
});

test("a handler that does not parse fails the build, by its line", async () => {
  const { code, stderr } = await buildIn(layOut({ "handler.ts": "\nexport default (;" }));
  expect([code, stderr]).toEqual([1, expect.stringContaining("function/handler.ts:2:")]);
});

test("the image gets the same versions of packages that these tests run", () => {
  const [template, project] = [TEMPLATE, ROOT].map((folder) => readJson(join(folder, "package-lock.json")).packages);
  for (const name of Object.keys(readJson(join(TEMPLATE, "package.json")).dependencies)) {
    expect(template[`node_modules/${name}`].version, name).toBe(project[`node_modules/${name}`].version);
  }
});
