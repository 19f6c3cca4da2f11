import { once } from "node:events";
import { expect, test } from "vitest";
import manifest from "../../package.json" with { type: "json" };
import { COMMAND } from "../support/paths.ts";
import { start } from "../support/processes.ts";
import { documents, faasAdmit, pod } from "./command.ts";

test.each([[[]], [["new"]], [["test"]], [["check"]], [["review"]]])("%j --help has examples", async (words) => {
  const { code, stdout, stderr } = await faasAdmit([...words, "--help"]);
  expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
  expect(stdout).toMatch(new RegExp(`Examples:\n.*\n  faas-admit ${words.join("")}`));
});

test("--version", async () => {
  expect(await faasAdmit(["--version"])).toEqual({ code: 0, stdout: `${manifest.version}\n`, stderr: "" });
});

test.each([
  [["chekc"], "Did you mean check?"],
  [["review", "--acton", "delete"], "Did you mean --action?"],
  [[], "Usage: faas-admit"],
  [["\x1b[2J"], "unknown command '\\u001b[2J'"],
  [["review", "\x1b[2J.yaml"], "\\u001b[2J.yaml: no such file"],
])("%j is a mistake, told on stderr", async (args, message) => {
  expect(await faasAdmit(args)).toEqual({ code: 2, stdout: "", stderr: expect.stringContaining(message) });
});

test("ends quietly, and not as a pass, when its reader goes away", async () => {
  const input = documents(...Array.from({ length: 2000 }, () => pod("web")));
  const { child, exited, stderr } = start(process.execPath, [COMMAND, "review"], { input });
  if (child.stdout === null) throw new Error("no pipe");
  await once(child.stdout, "data");
  child.stdout.destroy();
  expect({ code: await exited, stderr: stderr() }).toEqual({ code: 141, stderr: "" });
});
