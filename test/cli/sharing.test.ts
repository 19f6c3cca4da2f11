// The warnings about what an image build would lack. test/template/image.test.ts has the build itself.
import { readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { makeProject } from "../support/dev.ts";
import { run } from "../support/processes.ts";
import { documents, faasAdmit, pod } from "./command.ts";

const handler = (...imports: string[]) =>
  `${imports.map((path) => `import "${path}";`).join("")}
  import { validateAny } from "faas-admit"; export default validateAny(() => {});`;

function projectWith(copy: string[], files: Record<string, string> = {}): string {
  const entries = ["a", "b"].map((name) => `  ${name}: {lang: admission-ts, handler: ./functions/${name}}\n`);
  const { path, remove } = makeProject({
    "stack.yaml": `provider: {name: openfaas}\nconfiguration: {copy: [${copy}]}\nfunctions:\n${entries.join("")}`,
    "functions/a/handler.ts": handler("../../shared/deep/names", "../lib/more.ts"),
    "functions/b/handler.ts": handler("../../shared/deep/names"),
    "functions/lib/more.ts": "",
    "shared/deep/names.ts": 'import "words/short";',
    "node_modules/words/short.js": "",
    "package.json": '{"dependencies": {"words": "1"}}',
    "package-lock.json": "{}",
    ...files,
  });
  onTestFinished(remove);
  return path;
}

async function warningsIn(cwd: string): Promise<string[]> {
  const { code, stderr } = await faasAdmit(["check", "--function", "a"], { cwd, input: documents(pod("web")) });
  expect(code, stderr).toBe(0);
  return stderr.split("\n").filter(Boolean);
}

const ALL = ["shared", "functions/lib", "package.json", "package-lock.json"];

test("prints the lines that stack.yaml needs, and keeps what it has", async () => {
  expect(await warningsIn(projectWith(["functions/lib"]))).toEqual([
    'functions/a/handler.ts: warning: the image build will not find "../../shared/deep/names": add shared to configuration.copy',
    'shared/deep/names.ts: warning: the image build will not find "words/short": add package.json and package-lock.json to configuration.copy',
    "stack.yaml needs these lines:",
    "configuration:",
    "  copy:",
    ...["functions/lib", "shared", "package.json", "package-lock.json"].map((path) => `    - ${path}`),
  ]);
});

test("is silent once they are there", async () => {
  expect(await warningsIn(projectWith(ALL.map((path) => `./${path}`)))).toEqual([]);
});

test("is silent about a symbolic link in the function's folder, which faas-cli follows", async () => {
  const cwd = projectWith([], { "functions/a/handler.ts": handler("./lib/more.ts") });
  symlinkSync("../lib", join(cwd, "functions/a/lib"));
  expect(await warningsIn(cwd)).toEqual([]);
});

test.each([
  [ALL, { "package.json": '{"devDependencies": {"words": "1"}}' }, "run npm install --save-prod words"],
  [ALL, { "functions/a/package.json": "{}" }, "will overwrite functions/a/package.json. Install the function's"],
  [ALL, { "functions/a/shared/deep/names.ts": "" }, "will overwrite functions/a/shared/deep/names.ts. Rename"],
  [ALL.slice(0, 2), { "functions/a/package.json": "{}" }, "run npm install --prefix functions/a words"],
  [ALL, { "functions/a/handler.ts": handler("../a/own.ts"), "functions/a/own.ts": "" }, "stays in functions/a"],
  [[...ALL, "gone"], {}, '"gone", which does not exist'],
  [[...ALL, ".."], {}, "only copies a path that is below the project's folder"],
])("with %j and %j, warns: %s", async (copy, files, warning) => {
  expect(await warningsIn(projectWith(copy, files))).toEqual([expect.stringContaining(warning)]);
});

const hasFaasCli = await run("faas-cli", ["--help"]).then(
  () => true,
  () => false,
);
if (!hasFaasCli) console.warn("Skipped: faas-cli is not on the PATH.");

test.runIf(hasFaasCli)("faas-cli prepares the build of a pack without downloading a template", async () => {
  const cwd = projectWith([]);
  expect((await faasAdmit(["pack", "a", "b", "--out", "pack"], { cwd })).code).toBe(0);
  const env = { OPENFAAS_TEMPLATE_STORE_URL: "http://127.0.0.1:1" };
  const built = await run("faas-cli", ["build", "--shrinkwrap"], { cwd: join(cwd, "pack"), env });
  expect(built.code, built.stdout + built.stderr).toBe(0);
  expect(readdirSync(join(cwd, "pack/build/policies")).sort()).toEqual(["Dockerfile", "pack.mjs", "stack.yaml"]);
});
