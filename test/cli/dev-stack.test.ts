import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { InputError } from "#protocol";
import { startPlatform } from "../../cli/local/platform.ts";
import { environmentOf, readStack } from "../../cli/local/stack.ts";
import { makeProject, projectFiles } from "../support/dev.ts";
import { ROOT } from "../support/paths.ts";

const HEAD = "provider: {name: openfaas}\nfunctions:\n  a:\n    lang: admission-ts\n    handler: ./a\n";

function projectOf(files: Record<string, string>) {
  const project = makeProject(files);
  onTestFinished(project.remove);
  return project;
}

async function environmentIn(files: Record<string, string>) {
  const [definition] = await readStack(projectOf(files).path, { X: "xv", EMPTY: "" });
  return environmentOf(definition);
}

describe("a stack file", () => {
  // Each right-hand side is what `faas-cli generate` 0.18.12 prints.
  test.each([
    ["yes", "yes"],
    ["1.10", "1.10"],
    ["0644", "0644"],
    ["", ""],
    ["~", ""],
    ['"null"', "null"],
    [`x$X-\${X}-\${UNSET}`, "x$X-xv-"],
    [`\${UNSET:-d}-\${UNSET=e}-\${UNSET:=f}-\${EMPTY:-g}-\${X:-h}`, "d-e-f-g-xv"],
    [`a$$b$$\{X}`, `a$b\${X}`],
    [`\${UNSET:-\${X}}`, "xv"],
    [`\${X^^}-\${X:1}-\${X:0:1}-\${X/x/y}`, "XV-v-x-yv"],
    ["a\\\\b\\/c", "a\\b/c"],
  ])("gives a variable written %s the value %j", async (written, value) => {
    expect(await environmentIn({ "stack.yaml": `${HEAD}    environment:\n      V: ${written}\n` })).toEqual({
      V: value,
    });
  });

  test("may be stack.yml, merge maps, and name environment files, which override it in order", async () => {
    const environment = await environmentIn({
      "stack.yml": `x: &x {A: 1, B: 1}\n${HEAD}    environment: {<<: *x, C: 1}\n    environment_file: [b.yml, c.yml]\n`,
      "b.yml": "environment: {B: 2, C: 2}",
      "c.yml": "---\nenvironment: {C: 3}",
    });
    expect(environment).toEqual({ A: "1", B: "2", C: "3" });
  });

  test.each(["", "# a\n---\n"])("that starts with %j is read up to its second document", async (start) => {
    const text = `${start}${HEAD}    environment: {A: 1}\n---\n${HEAD}    environment: {A: 2}\n`;
    expect(await environmentIn({ "stack.yaml": text })).toEqual({ A: "1" });
  });

  test.each([
    [`${HEAD}    environment: [A]\n`, "stack.yaml:6: functions.a.environment: found a list, expected a map"],
    [`${HEAD}    image: \${A-b}\n`, `stack.yaml:6: found "\${A-b}", expected \${NAME} or \${NAME:-default}`],
    [`${HEAD}    image: "a\n`, "stack.yaml:6: not valid YAML"],
    [`${HEAD}    environment_file: [gone.yml]\n`, "gone.yml: no such file or directory"],
    [HEAD.replace("  a:", "  ../a:"), "expected a name of lower-case letters, digits and hyphens"],
    ["functions: {}\n", "stack.yaml:1: provider: found nothing, expected a map with name: openfaas"],
  ])("with a fault names it (%#)", async (text, message) => {
    const reading = environmentIn({ "stack.yaml": text });
    await expect(reading).rejects.toThrow(InputError);
    await expect(reading).rejects.toThrow(message);
  });
});

describe("starting a function by name", () => {
  async function platformOf(files: Record<string, string>) {
    const project = projectOf(files);
    const platform = await startPlatform({ folder: project.path });
    onTestFinished(platform.stop);
    return { ...platform, project };
  }

  const allowing = 'import { validateAny } from "faas-admit"; export default validateAny(() => {});';

  test("finds the ready-made ones beside the user's own, each in its namespace", async () => {
    const platform = await platformOf({ "stack.yaml": `${HEAD}    namespace: team\n`, "a/handler.ts": allowing });
    expect(await Promise.all([platform.start("a"), platform.start("requiredlabel")])).toEqual([
      { name: "a", url: `${platform.url}/function/a.team`, phases: ["validate"] },
      { name: "requiredlabel", url: `${platform.url}/function/requiredlabel.openfaas-fn`, phases: ["validate"] },
    ]);
    await expect(platform.start("a.other")).rejects.toThrow("the function a is in the namespace team, not in other");
    await expect(platform.start("requiredlable")).rejects.toThrow("Did you mean requiredlabel?");
  });

  test("prefers the project's copy of the template, which needs no packages installed", async () => {
    const { project, start } = await platformOf(
      projectFiles({ a: 'import { mark } from "faas-admit"; export default 1; throw new Error(mark);' }),
    );
    const template = "template/admission-ts";
    cpSync(join(ROOT, template), join(project.path, template), {
      recursive: true,
      filter: (path) => !path.endsWith("node_modules"),
    });
    const index = readFileSync(join(ROOT, template, "sdk/index.ts"), "utf8");
    project.write(`${template}/sdk/index.ts`, `${index}\nexport const mark = "from the copy";`);
    await expect(start("a")).rejects.toThrow(/^a did not start: .*from the copy/);
  });

  test.each([
    [
      "a syntax error",
      projectFiles({ a: "\nexport default (;" }),
      /^a does not build: .*a\/handler.ts:2:17: Unexpected/,
    ],
    ["no handler", { "stack.yaml": HEAD }, /^a does not build: there is no .*a\/handler.ts$/],
    ["no export", projectFiles({ a: "export const a = 1;" }), /^a does not build: handler.ts has no default export/],
    ["no policy", projectFiles({ a: "export default 1;" }), /^a did not start: the default export of handler.ts must/],
    ["an exit", projectFiles({ a: "export default process.exit(3);" }), /^a did not start: it exited with code 3$/],
    [
      "another language",
      { "stack.yaml": HEAD.replace("admission-ts", "go") },
      /^a has the lang "go", and faas-admit can only/,
    ],
  ])("tells of %s", async (_name, files, message) => {
    const starting = (await platformOf(files)).start("a");
    await expect(starting).rejects.toThrow(InputError);
    await expect(starting).rejects.toThrow(message);
  });
});
