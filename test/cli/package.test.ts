// Installs the package as a user does. npm takes the dependencies from its cache, where installing this project put them.
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { basename, join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import manifest from "../../package.json" with { type: "json" };
import { COMMAND, makeFolder, ROOT } from "../support/paths.ts";
import { freePort, run, start, until } from "../support/processes.ts";
import { documents, filesUnder, pod, writeFiles } from "./command.ts";

const SLOW_MS = 600_000;
const TSC = join(ROOT, "node_modules/.bin/tsc");

const folder = makeFolder();
const source = join(folder.path, "source");
afterAll(folder.remove, SLOW_MS);

/** npm needs the machine's own settings, but not those that `npm test` made for this project. */
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(npm_(?!config_(registry|cache)$)|GIT_|NODE_ENV$|KUBECONFIG$|GATEWAY_URL$)/.test(name),
  ),
);

async function mustRun(cwd: string, program: string, ...args: string[]): Promise<string> {
  const { code, stdout, stderr } = await run(program, args, { cwd, env });
  if (code !== 0) throw new Error(`${program} ${args.join(" ")} exited with ${code}:\n${stdout}${stderr}`);
  return stdout;
}

// Packing rebuilds dist/, which other tests are using, so it is done in a copy.
beforeAll(() => {
  cpSync(ROOT, source, {
    recursive: true,
    filter: (path) => !["node_modules", "dist", ".git"].includes(basename(path)),
  });
  symlinkSync(join(ROOT, "node_modules"), join(source, "node_modules"));
}, SLOW_MS);

async function tarball(): Promise<string> {
  await mustRun(source, "npm", "pack", "--pack-destination", folder.path);
  return join(folder.path, `faas-admit-${manifest.version}.tgz`);
}

async function gitUrl(): Promise<string> {
  const author = ["-c", "user.name=test", "-c", "user.email=test@example.com", "-c", "commit.gpgSign=false"];
  await mustRun(source, "git", "init");
  await mustRun(source, "git", "add", "--all");
  await mustRun(source, "git", ...author, "commit", "--no-verify", "--message", "test");
  return `git+${pathToFileURL(source)}`;
}

const hasGit = await run("git", ["--version"]).then(
  () => true,
  () => false,
);
if (!hasGit) console.warn("Skipped: installing from a git URL needs git.");

describe.each([
  ["tarball", tarball, true],
  ["git", gitUrl, hasGit],
])("installed from %s", (name, makeSource, canRun) => {
  const project = join(folder.path, name);
  const command = join(project, "node_modules/.bin/faas-admit");
  const faasAdmit = (args: string[], input?: string) => run(command, args, { cwd: project, input });

  test.runIf(canRun)("new, test, check, dev and tsc work", { timeout: SLOW_MS }, async () => {
    mkdirSync(project);
    await mustRun(project, "npm", "install", "--prefix", ".", "--prefer-offline", "--no-audit", await makeSource());
    expect(existsSync(join(project, "node_modules/faas-admit/test"))).toBe(false);

    const web = documents(pod("web", {}, "nginx:latest"));
    const checked = await faasAdmit(["check", "--function", "requiredlabel"], web);
    expect(checked).toMatchObject({ code: 1, stdout: expect.stringContaining("app.kubernetes.io/name") });

    // This one has packages of its own.
    expect(await faasAdmit(["test", "verify-images"])).toMatchObject({ code: 0, stderr: "" });

    // With no tsconfig.json and no template yet, the types come from the package itself.
    writeFiles(project, {
      "typo.ts": 'import { validatePods } from "faas-admit";\nvalidatePods(({ spec }) => spec.hostNetwrok);',
    });
    const alone = await run(TSC, ["--noEmit", "--strict", "--skipLibCheck", "typo.ts"], { cwd: project });
    expect(alone.stdout.trim()).toMatch(/^typo.ts.*Did you mean 'hostNetwork'\?$/);

    const started = await faasAdmit(["new", "no-latest"]);
    expect(started).toMatchObject({ code: 0, stdout: expect.not.stringContaining("npm install") });
    expect((await faasAdmit(["new", "team-label", "--mutating"])).code).toBe(0);
    expect(filesUnder(join(project, "template"))).toEqual(filesUnder(join(ROOT, "template")));
    expect(await faasAdmit(["test"])).toMatchObject({ code: 0, stdout: expect.stringContaining("5 passed") });

    writeFiles(project, {
      "functions/zod/handler.ts": readFileSync(join(ROOT, "functions/requiredlabel/handler.ts"), "utf8"),
    });
    expect(await run(TSC, [], { cwd: project })).toMatchObject({ code: 0, stdout: "" });

    const port = await freePort();
    const ports = {
      GATEWAY_PORT: String(port),
      PORT: String(await freePort()),
      METRICS_PORT: String(await freePort()),
    };
    const dev = start(command, ["dev"], { cwd: project, env: { ...ports, FUNCTION_NAME: "no-latest" } });
    try {
      await until("the gateway", async () => (await fetch(`http://127.0.0.1:${port}/healthz`)).ok);
      const served = await faasAdmit(
        ["check", "--function", "no-latest", "--gateway", `http://127.0.0.1:${port}`],
        web,
      );
      expect(served).toMatchObject({ code: 1, stdout: expect.stringContaining("pin nginx:latest") });
      await until("the proxy", async () => (await fetch(`http://127.0.0.1:${ports.METRICS_PORT}/readyz`)).ok);
    } finally {
      await dev.stop();
    }
  });
});

test("a fresh clone of a new project passes npm install and npm test", { timeout: SLOW_MS }, async () => {
  const [project, clone, next] = ["new", "clone", "next"].map((name) => join(folder.path, name));
  mkdirSync(project);
  await mustRun(project, process.execPath, COMMAND, "new", "no-latest");
  cpSync(project, clone, { recursive: true });
  await mustRun(clone, "npm", "install", "--prefer-offline", "--no-audit");
  expect(await mustRun(clone, "npm", "test")).toContain("3 cases: 3 passed");
  await mustRun(clone, join(clone, "node_modules/.bin/tsc"));

  const [tarballName] = readdirSync(join(clone, "tools"));
  const lock = JSON.parse(readFileSync(join(clone, "package-lock.json"), "utf8"));
  expect(lock.packages["node_modules/faas-admit"].resolved).toBe(`file:tools/${tarballName}`);
  expect(lock.packages["node_modules/faas-admit"]).not.toHaveProperty("hasInstallScript");

  // The installed copy has the ready-made functions, and writes the very tarball that it came from.
  const installed = join(clone, "node_modules/.bin/faas-admit");
  await mustRun(clone, installed, "pack", "--out", "pack");
  mkdirSync(next);
  await mustRun(next, installed, "new", "other");
  expect(readdirSync(join(next, "tools"))).toEqual([tarballName]);
});
