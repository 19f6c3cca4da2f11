import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import manifest from "../../package.json" with { type: "json" };
import { COMMAND, ROOT } from "../support/paths.ts";
import { run } from "../support/processes.ts";

/** Runs a script on this Node.js, which then reports another version. */
function runAs(version: string, ...args: string[]) {
  const pretend = `Object.defineProperty(process.versions, "node", { value: "${version}" })`;
  return run(process.execPath, ["--import", `data:text/javascript,${pretend}`, ...args]);
}

test.each([
  ["the command", "20.9.0", COMMAND],
  ["the command", "8.17.0", COMMAND],
  ["the demo", "20.11.1", join(ROOT, "dist/demo.js")],
  ["the check that `npm start` begins with", "18.20.8", join(ROOT, "cli/entries/check-node.cjs")],
])("%s refuses Node.js %s in one line", async (_name, version, script) => {
  const stderr = `faas-admit: found Node.js ${version}, expected 20.12.0 or newer\n`;
  expect(await runAs(version, script)).toEqual({ code: 2, stdout: "", stderr });
});

test.each(["20.12.0", "20.100.0", "22.0.0"])("the command runs on Node.js %s", async (version) => {
  expect(await runAs(version, COMMAND, "--version")).toMatchObject({ code: 0, stdout: `${manifest.version}\n` });
});

test("the README states the minimum of package.json", () => {
  const minimum = manifest.engines.node.replace(/^>=|\.0$/g, "");
  expect(readFileSync(join(ROOT, "README.md"), "utf8")).toContain(`Node.js ${minimum} or newer`);
});
