// What a user runs to ship with OpenFaaS: build/image.sh, and the stack files that faas-cli reads.
import { chmodSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { parse } from "yaml";
import { YOUNG_HEAP_FLAG } from "#protocol";
import { readStack } from "../../cli/local/stack.ts";
import { makeFolder, ROOT } from "../support/paths.ts";
import { run } from "../support/processes.ts";
import { faasAdmit, writeFiles } from "./command.ts";

const folder = makeFolder();
afterAll(folder.remove);

/** Runs build/image.sh with a `docker` that only prints its arguments. */
function buildImage(hasBuildx: boolean, variables: Record<string, string> = {}) {
  writeFiles(folder.path, {
    "bin/docker": `#!/bin/sh\n${hasBuildx ? "" : '[ "$1" = buildx ] && exit 1\n'}echo "docker $*"\n`,
  });
  chmodSync(join(folder.path, "bin/docker"), 0o755);
  const PATH = `${join(folder.path, "bin")}:${process.env.PATH}`;
  return run(join(ROOT, "build/image.sh"), [], { env: { PATH, ...variables } });
}

test("with no buildx, build/image.sh says what it needs", async () => {
  expect(await buildImage(false)).toEqual({ code: 2, stdout: "", stderr: expect.stringContaining("buildx plugin") });
});

test.each([
  [{}, /^docker buildx build --file build\/Dockerfile --tag localhost\/faas-admit:\S+ --load/],
  [{ DOCKER_USER: "me" }, /^docker buildx build .* --platform linux\/amd64 --tag me\/faas-admit:\S+ --push/],
  [{ DOCKER_USER: "me", PLATFORM: "linux/arm64" }, /^docker buildx build .* --platform linux\/arm64 /],
])("with %j it builds for the right platform", async (variables, command) => {
  expect(await buildImage(true, variables)).toMatchObject({ code: 0, stdout: expect.stringMatching(command) });
});

test("each function of our stack files, and of a new one, has two replicas and requests", async () => {
  await faasAdmit(["new", "fresh"], { cwd: folder.path });
  const files = [join(ROOT, "stack.yaml"), join(ROOT, "stack.more.yaml"), join(folder.path, "stack.yaml")];
  const entries = files.flatMap((file) => Object.entries(parse(readFileSync(file, "utf8")).functions));
  const sized = {
    labels: { "com.openfaas.scale.min": "2" },
    requests: { cpu: expect.any(String), memory: expect.any(String) },
  };
  for (const [name, entry] of entries) expect(entry, name).toMatchObject(sized);
});

test("a plain faas-cli up needs no secret, and the variable adds the one that is optional", async () => {
  const secretsWith = async (variables: Record<string, string>) =>
    (await readStack(ROOT, variables)).flatMap(({ secrets }) => secrets);
  expect(await secretsWith({})).toEqual([]);
  expect(await secretsWith({ RESERVATIONS_SECRETS: "[mine]" })).toEqual(["mine"]);
});

test("the proxy's image starts Node.js with the flag that the benchmark uses", () => {
  expect(readFileSync(join(ROOT, "build/Dockerfile"), "utf8")).toContain(`NODE_OPTIONS=${YOUNG_HEAP_FLAG}\n`);
});
