// `faas-admit policies`, the manual's reference that is made from it, and the recommended routes.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import type { SettingDescription } from "#protocol";
import type { PolicyEntry } from "../../cli/policies/entry.ts";
import { makeProject, projectFiles } from "../support/dev.ts";
import { ROOT } from "../support/paths.ts";
import { documents, faasAdmit, pod } from "./command.ts";

const project = makeProject(
  projectFiles({
    mine: `import { validate } from "faas-admit";
      import * as z from "zod";
      const settings = z.object({ maxKeys: z.int().default(5).describe("The most keys"), team: z.enum(["a", "b"]) });
      export default validate("ConfigMap", { summary: "Denies large maps.", checks: ["size"], settings }, () => {});`,
  }),
);
afterAll(project.remove);

const run = (args: string[], input?: string) => faasAdmit(args, { cwd: project.path, input });

let readyMade: PolicyEntry[];
beforeAll(async () => {
  readyMade = JSON.parse((await faasAdmit(["policies", "-o", "json"], { cwd: ROOT })).stdout);
});

test("it lists the project's policies with the ready-made ones", async () => {
  const { code, stdout } = await run(["policies"]);
  expect(code).toBe(0);
  expect(stdout).toMatch(/^mine +validate +Denies large maps\.$/m);
  expect(stdout.trimEnd().split("\n")).toHaveLength(readyMade.length + 2);
});

test("it shows one policy's kinds, checks and settings", async () => {
  expect((await run(["policies", "mine"])).stdout).toBe(`mine: Denies large maps.

Phase:  validate
Kinds:  ConfigMap
Checks: size

Settings, each as its key in a route's params and as its variable:
  maxKeys (MAX_KEYS)
    The most keys
    Default: 5
  team (TEAM)
    Values: a, b
    Required
`);
  expect(await run(["policies", "pod-securty"])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("Did you mean pod-security?"),
  });
});

test.each(["check", "manifests"])("a wrong params key stops %s, even in a route that only warns", async (command) => {
  project.write("wrong.yaml", "validate:\n  - { function: pod-security, mode: warn, params: { levl: restricted } }\n");
  expect(await run([command, "--routes", "wrong.yaml"], documents(pod("web")))).toMatchObject({
    code: 2,
    stdout: "",
    stderr: expect.stringContaining(
      "wrong.yaml:2: params.levl: found an unknown key for pod-security, use level or version",
    ),
  });
});

test("the recommended routes only warn, and their printed copy does the same", async () => {
  const input = documents(pod("web", {}, "nginx"));
  const named = await run(["check", "--routes", "recommended"], input);
  expect(named).toMatchObject({ code: 0, stderr: "", stdout: expect.stringContaining("warning: allowed-images:") });
  project.write("routes.yaml", (await run(["policies", "recommended"])).stdout);
  expect(await run(["check", "--routes", "routes.yaml"], input)).toEqual(named);
});

test("manifests ships the recommended routes", async () => {
  const { code, stdout, stderr } = await run(["manifests", "--routes", "recommended"]);
  expect(code, stderr).toBe(0);
  expect(stdout).toContain("function: restrict-bindings");
  expect(stderr).not.toContain("warning");
});

const code = (text: string) => `\`${text}\``;

/** Aligned as the formatter aligns a table. */
function tableOf(heading: string[], rows: string[][]): string {
  const cells = [heading, ...rows].map((row) => row.map((cell) => cell.replaceAll("|", "\\|")));
  const widths = heading.map((_cell, column) => Math.max(...cells.map((row) => row[column].length)));
  cells.splice(
    1,
    0,
    widths.map((width) => "-".repeat(width)),
  );
  return cells.map((row) => `| ${row.map((cell, column) => cell.padEnd(widths[column])).join(" | ")} |`).join("\n");
}

function settingRow({ name, description = "", default: value, required, values }: SettingDescription): string[] {
  const written = value?.replaceAll('"', "").replaceAll(",", ", ");
  const meaning = values ? `${description}: ${values.map(code).join(", ")}` : description;
  return [code(name), required ? "required" : written ? code(written) : "unset", meaning];
}

function referenceOf({ summary, kinds, lookups, checks, settings }: PolicyEntry): string {
  const facts = Object.entries({ Kinds: kinds, "Reads from the cluster": lookups, Checks: checks.map(code) })
    .filter(([, items]) => items.length > 0)
    .map(([label, items]) => `- ${label}: ${items.join(", ")}`);
  const table = tableOf(["setting", "default", "meaning"], settings.map(settingRow));
  return [summary, facts.join("\n"), ...(settings.length > 0 ? [table] : [])].join("\n\n");
}

/** These have a page of their own. */
const ELSEWHERE = ["cronjob-versions", "namespace-reservation", "todo-list", "verify-images"];

// To write the page again after a policy has changed: npx vitest run test/cli/policies.test.ts --update
test("the manual's reference is what the policies say", async () => {
  const path = join(ROOT, "docs/policies.md");
  const page = readFileSync(path, "utf8");
  const entries = readyMade.filter(({ name }) => !ELSEWHERE.includes(name));
  const indexOf = (phase: string, heading: string) =>
    tableOf(
      [heading, "what it does"],
      entries
        .filter(({ phases }) => phases.includes(phase))
        .map(({ name, summary }) => [`[${code(name)}](#${name})`, summary]),
    );
  const blocks = new Map(entries.map((entry) => [entry.name, referenceOf(entry)]));
  blocks.set("index", `${indexOf("validate", "validator")}\n\n${indexOf("mutate", "mutator")}`);

  const BLOCK = /(<!-- generated: (\S+) -->\n).*?(<!-- end -->)/gs;
  expect([...page.matchAll(BLOCK)].map(([, , name]) => name).sort()).toEqual([...blocks.keys()].sort());
  expect(readyMade.flatMap(({ settings }) => settings).filter(({ description }) => !description)).toEqual([]);
  await expect(
    page.replace(BLOCK, (_all, start, name, end) => `${start}\n${blocks.get(name)}\n\n${end}`),
  ).toMatchFileSnapshot(path);
});
