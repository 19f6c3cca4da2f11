import { existsSync, readFileSync } from "node:fs";
import { describe, expect, onTestFinished, test } from "vitest";
import { writeCertificate } from "../support/certificates.ts";
import { makeProject, projectFiles, spawnDev, startDev } from "../support/dev.ts";
import { until } from "../support/processes.ts";
import { objectOf, requestFor } from "../support/reviews.ts";

const validator = (body: string) => `import { validateAny } from "faas-admit";
  export default validateAny(async ({ name, warn }) => { ${body} });`;
const mutator = `import { mutateAny } from "faas-admit";
  export default mutateAny(({ object }) => { object.metadata.labels = { seen: "yes" }; });`;

/** Does as the object's name says, and otherwise denies with its process id. */
const unruly = validator(`
  if (name === "exit") process.exit(7);
  if (name === "loop") for (require("node:fs").writeSync(1, "looping\\n"); ; );
  return String(process.pid);`);

const named = (name: string, kind = "ConfigMap") => requestFor(objectOf(kind, { metadata: { name } }));

async function devOf(files: Record<string, string>, variables: Record<string, string> = {}) {
  const project = makeProject(files);
  onTestFinished(project.remove);
  const dev = await startDev(variables, project.path);
  onTestFinished(() => dev.stop());
  const message = async (name = "web") => (await dev.validate(named(name))).status?.message;
  const pid = async () => Number(/\d+$/.exec(await message())?.[0]);
  const printed = (text: string) => until(text, () => dev.stderr().includes(text));
  return { ...dev, project, message, pid, printed };
}

function isRunning(pid: number): boolean {
  try {
    process.kill(pid, 0);
    // In a container, nobody may be there to collect an orphan that has ended.
    return !existsSync("/proc") || !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, "utf8"));
  } catch {
    return false;
  }
}

describe("with no route set", () => {
  test("an empty folder gets requiredlabel, which starts on its first call", async () => {
    const dev = await devOf({}, { FUNCTION_NAMESPACE: "policies" });
    expect(dev.stderr()).toContain("No route is set, so using FUNCTION_NAME=requiredlabel");
    expect(dev.stderr()).not.toContain("requiredlabel | ");
    expect(await dev.message()).toContain("app.kubernetes.io/name");
    await dev.printed("requiredlabel | ");
  });

  test("each function of the stack is routed in its own phase, and one in another language is reported", async () => {
    const files = projectFiles({ check: validator('return "no";'), label: mutator });
    const dev = await devOf({ ...files, "stack.yaml": `${files["stack.yaml"]}  other:\n    lang: python3\n` });
    expect(dev.stderr()).toContain("using MUTATING_FUNCTION_NAME=label FUNCTION_NAME=check\n");
    expect(dev.stderr()).toContain('other has the lang "python3"');
    expect(await dev.message()).toMatch(/no$/);
    expect(atob((await dev.mutate()).patch)).toBe('[{"op":"add","path":"/metadata/labels","value":{"seen":"yes"}}]');
  });
});

describe("a function's process", () => {
  const files = projectFiles({ unruly, calm: validator("") });
  const routes = { FUNCTION_NAME: "unruly", FUNCTION_NAME_POD: "calm" };

  test("that exits, or loops, takes nothing else down and is started again", async () => {
    const dev = await devOf(files, routes);
    const first = await dev.pid();
    expect(await dev.validate(named("exit"))).toMatchObject({ code: 500, message: expect.stringContaining("unruly") });
    await dev.printed("unruly exited with code 7");
    const second = await dev.pid();

    const looping = dev.validate(named("loop"));
    await dev.printed("unruly | looping");
    expect(await dev.validate(named("web", "Pod"))).toMatchObject({ allowed: true });
    expect(await looping).toMatchObject({ code: 500 });
    await dev.printed("unruly stopped answering its health check");
    const third = await dev.pid();
    expect([first, second, third].map(isRunning)).toEqual([false, false, true]);
  });

  test.each(["SIGINT", "SIGKILL"] as const)("does not outlive a %s to dev, even in a loop", async (signal) => {
    const dev = await devOf(files, { ...routes, TMPDIR: temporaryFolder() });
    const pid = await dev.pid();
    const looping = dev.validate(named("loop")).catch(() => {});
    await dev.printed("unruly | looping");
    expect(isRunning(pid)).toBe(true);
    expect(await dev.stop(signal)).toBe(signal === "SIGINT" ? 0 : null);
    await until("the function to end", () => !isRunning(pid));
    await looping;
  });

  test("prints nothing that could steer the terminal", async () => {
    const dev = await devOf(projectFiles({ loud: validator('console.log("\\x1b[2Jgone");') }));
    await dev.message();
    await dev.printed("loud | \\u001b[2Jgone");
  });
});

function temporaryFolder(): string {
  const folder = makeProject({});
  onTestFinished(folder.remove);
  return folder.path;
}

describe("saving", () => {
  const saying = (word: string) => validator(`await new Promise((done) => setTimeout(done, 30)); return "${word}";`);

  test("a handler reloads it with no request lost, and a broken save keeps the last good one", async () => {
    const dev = await devOf(projectFiles({ policy: saying("one") }));
    const answers = new Set<string>();
    let isCalling = true;
    const callers = Array.from({ length: 4 }, async () => {
      while (isCalling) answers.add((await dev.message())?.slice(-3));
    });
    await until("the first version", () => answers.has("one"));
    dev.project.write("policy/handler.ts", "export default (;");
    await dev.printed("policy does not build: policy/handler.ts:1:17");
    dev.project.write("policy/handler.ts", 'export default (() => { throw new Error("at load"); })();');
    await dev.printed("policy did not start");
    dev.project.write("policy/handler.ts", 'export { default } from "./moved.ts";');
    await dev.printed('Could not resolve "./moved.ts"');
    dev.project.write("policy/moved.ts", saying("two"));
    await until("the second version", () => answers.has("two"));
    isCalling = false;
    await Promise.all(callers);
    expect([...answers]).toEqual(["one", "two"]);
  });

  test("mends a function that was broken from the start", async () => {
    const dev = await devOf(projectFiles({ policy: "export default (;" }));
    expect(await dev.validate()).toMatchObject({ code: 500, message: expect.stringContaining("policy") });
    dev.project.write("policy/handler.ts", saying("mended"));
    await until("the mended version", async () => (await dev.message())?.endsWith("mended"));
  });

  test("the stack file gives a function its new variables; the shell's never reach it", async () => {
    const files = projectFiles({ policy: validator('return "word " + process.env.WORD + " " + process.pid;') });
    const dev = await devOf(files, { WORD: "shell" });
    expect(await dev.message()).toContain("word undefined");
    const pid = await dev.pid();
    dev.project.write("stack.yaml", "functions: [");
    await dev.printed("The last valid stack file is still in use");
    expect(await dev.pid()).toBe(pid);
    dev.project.write("stack.yaml", `${files["stack.yaml"]}    environment:\n      WORD: \${WORD}-stack\n`);
    await until("the new variable", async () => (await dev.message()).includes("word shell-stack"));
    await until("the old process to end", () => !isRunning(pid));

    dev.project.write("stack.yaml", `${files["stack.yaml"]}    environment_file: [words.yml]\n`);
    for (const word of ["filed", "edited"]) {
      dev.project.write("words.yml", `environment: {WORD: ${word}}`);
      await until(word, async () => (await dev.message()).includes(`word ${word}`));
    }
  });
});

describe("settings", () => {
  test("its own certificate is gone after a stop", async () => {
    const dev = await devOf({});
    expect(existsSync(dev.caFile)).toBe(true);
    expect(await dev.stop()).toBe(0);
    expect(existsSync(dev.caFile)).toBe(false);
  });

  test("a given certificate is served, and POD_NAMESPACE makes it seek no cluster", async () => {
    const folder = temporaryFolder();
    const { authority, env } = await writeCertificate(folder);
    const dev = await startDev({ ...env, AGGREGATED: "true", POD_NAMESPACE: "faas-admit" }, folder, authority.cert);
    onTestFinished(() => dev.stop());
    expect(await dev.validate()).toMatchObject({ code: 200, allowed: false });
    expect(dev.caFile).toBe("");
    expect(dev.stdout()).not.toMatch(/"level":"(warn|error)"/);
  });

  test("a route to an unknown function is reported at the start, and fails its requests", async () => {
    const dev = await devOf({}, { FUNCTION_NAME: "requiredlable" });
    expect(dev.stderr()).toMatch(/A route will fail: .* Did you mean requiredlabel\?/);
    expect(await dev.validate()).toMatchObject({ code: 500, message: expect.stringContaining("requiredlable") });
  });

  test.each([
    [{ BIND_ADDRESS: "0.0.0.0" }, 'BIND_ADDRESS: found "0.0.0.0", expected a loopback address'],
    [{ GATEWAY_PORT: "http" }, 'GATEWAY_PORT: found "http", expected a port'],
  ])("%j stops it", async (variables, message) => {
    const dev = spawnDev(variables);
    onTestFinished(() => dev.stop());
    expect(await dev.exited).toBe(2);
    expect(dev.stderr()).toContain(message);
  });

  test("a port that was asked for and is taken stops it", async () => {
    const first = await devOf({});
    const second = spawnDev({ GATEWAY_PORT: new URL(first.gatewayUrl).port });
    onTestFinished(() => second.stop());
    expect(await second.exited).toBe(2);
    expect(second.stderr()).toContain("Set GATEWAY_PORT to a free port");
  });
});
