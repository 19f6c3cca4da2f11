// What the released version wrote still works with today's command.
import { cpSync, existsSync, readdirSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { unpack } from "../support/archives.ts";
import { TEMPLATE, whenListening } from "../support/functions.ts";
import { makeFolder, ROOT } from "../support/paths.ts";
import { run, start } from "../support/processes.ts";
import { requestFor } from "../support/reviews.ts";
import { faasAdmit, filesUnder, pod, writeFiles } from "./command.ts";

const RELEASED = "52fa3bf";

/** All that the released command wrote for `new no-latest` and `new team-label --mutating`. */
const PROJECT = readFileSync(join(ROOT, "test/cli/fixtures/released-project.tar.gz"));

function emptyFolder(): string {
  const { path, remove } = makeFolder();
  onTestFinished(remove);
  return path;
}

async function releasedProject(): Promise<string> {
  const cwd = emptyFolder();
  await unpack(PROJECT, cwd);
  return cwd;
}

describe("a project that the released `new` made", () => {
  test("can be packed, and the pack denies and mutates", async () => {
    const cwd = await releasedProject();
    const packed = await faasAdmit(["pack", "no-latest", "team-label", "--out", "pack"], { cwd });
    expect(packed).toMatchObject({ code: 0, stderr: "" });

    const env = { PORT: "0", BIND_ADDRESS: "127.0.0.1" };
    const pack = await whenListening(start(process.execPath, ["pack/pack.mjs"], { cwd, env }));
    onTestFinished(async () => void (await pack.stop()));
    const body = JSON.stringify(requestFor(pod("web", {}, "nginx:latest")));
    const ask = async (name: string) => (await fetch(`${pack.url}/${name}`, { method: "POST", body })).json();
    expect(await ask("no-latest")).toMatchObject({ allowed: false });
    expect(await ask("team-label")).toMatchObject({ allowed: true, patchType: "JSONPatch" });
  });

  test("is told to upgrade before it shares code", async () => {
    const cwd = await releasedProject();
    const handler = "functions/no-latest/handler.ts";
    writeFiles(cwd, {
      "shared.ts": "",
      [handler]: `import "../../shared.ts";\n${readFileSync(join(cwd, handler))}`,
    });
    expect(await faasAdmit(["test", "no-latest"], { cwd })).toMatchObject({
      code: 0,
      stderr: expect.stringContaining("run faas-admit upgrade"),
    });
  });

  test("is upgraded, and keeps its functions and its old template", async () => {
    const cwd = await releasedProject();
    const [functions, template] = ["functions", "template/admission-ts"].map((path) => filesUnder(join(cwd, path)));
    expect(await faasAdmit(["upgrade"], { cwd })).toMatchObject({ code: 0, stderr: "" });
    expect(filesUnder(join(cwd, "functions"))).toEqual(functions);
    expect(filesUnder(join(cwd, "template/admission-ts"))).toEqual(filesUnder(TEMPLATE));
    expect(JSON.parse(readFileSync(join(cwd, "package.json"), "utf8"))).toMatchObject({
      scripts: { test: "faas-admit test" },
      devDependencies: { "faas-admit": `file:tools/${readdirSync(join(cwd, "tools"))}`, zod: "^4.6.7" },
    });
    expect((await faasAdmit(["upgrade"], { cwd })).stdout).toContain("already has this version");
    expect(filesUnder(join(cwd, "build/admission-ts.previous"))).toEqual(template);
  });
});

const hasHistory =
  existsSync(join(ROOT, ".git")) &&
  (await run("git", ["cat-file", "-e", `${RELEASED}^{commit}`], { cwd: ROOT }).then(
    ({ code }) => code === 0,
    () => false,
  ));
if (!hasHistory)
  console.warn(`Skipped: the released functions need git and commit ${RELEASED}. A shallow clone lacks it.`);

test.runIf(hasHistory).each(["the released", "today's"])(
  "the released functions pass their released cases with %s template",
  { timeout: 180_000 },
  async (which) => {
    const cwd = emptyFolder();
    const archive = join(cwd, "released.tar.gz");
    const paths = ["functions", "template", "stack.yaml"];
    expect((await run("git", ["archive", "--output", archive, RELEASED, ...paths], { cwd: ROOT })).code).toBe(0);
    await unpack(readFileSync(archive), cwd);
    symlinkSync(join(ROOT, "node_modules"), join(cwd, "node_modules"));
    if (which === "today's") {
      rmSync(join(cwd, "template"), { recursive: true });
      cpSync(TEMPLATE, join(cwd, "template/admission-ts"), { recursive: true });
    }
    const { code, stdout, stderr } = await faasAdmit(["test"], { cwd });
    expect([code, stdout], stderr).toEqual([0, expect.stringContaining("63 cases: 63 passed")]);
  },
);
