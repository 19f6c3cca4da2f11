// `faas-admit manifests --standalone`. test/cluster/standalone.test.ts runs what it prints.
import { createCipheriv } from "node:crypto";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { parseAllDocuments } from "yaml";
import { makeFolder } from "../support/paths.ts";
import { faasAdmit, writeFiles } from "./command.ts";

const IMAGES = ["--image", "me/proxy:1", "--pack-image", "me/pack:1"];

const folder = makeFolder();
const project = join(folder.path, "project");
beforeAll(async () => {
  writeFiles(project, {
    "routes.yaml": "validate:\n  - function: no-latest\n",
    "no-pack.yaml": 'validate:\n  - { function: legacy, pack: "" }\n',
  });
  await faasAdmit(["new", "no-latest"], { cwd: project });
});
afterAll(folder.remove);

const manifests = (flags: string[], cwd = project) => faasAdmit(["manifests", "--standalone", ...flags], { cwd });

async function render(flags: string[], cwd?: string, notes = "") {
  const { code, stdout, stderr } = await manifests(flags, cwd);
  expect({ code, stderr }).toEqual({ code: 0, stderr: notes });
  const objects = parseAllDocuments(stdout).map((document) => document.toJS());
  const configMaps = objects.filter(({ kind }) => kind === "ConfigMap");
  return { text: stdout, configMaps, pod: objects.find(({ kind }) => kind === "Deployment").spec.template.spec };
}

function copyOfProject(name: string, files: Record<string, string> = {}): string {
  const copy = join(folder.path, "deeper", name);
  cpSync(project, copy, { recursive: true });
  writeFiles(copy, files);
  return copy;
}

test("the same input gives the same bytes in any folder, and a changed policy renames only the pack's code", async () => {
  const flags = ["--routes", "routes.yaml"];
  const handler = 'import { validatePods } from "faas-admit";\nexport default validatePods(() => "no");';
  const first = await render(flags);
  const changed = await render(flags, copyOfProject("changed", { "functions/no-latest/handler.ts": handler }));
  expect((await render(flags, copyOfProject("same"))).text).toBe(first.text);

  expect(first.configMaps.every(({ immutable }) => immutable)).toBe(true);
  const namesOf = ({ configMaps }) => configMaps.map(({ metadata }) => metadata.name);
  const renamed = namesOf(changed).filter((name) => !namesOf(first).includes(name));
  expect(new Set(renamed.map((name) => name.split("-")[2]))).toEqual(new Set(["pack"]));
  // A client-side apply must fit each whole object into an annotation.
  for (const configMap of first.configMaps) expect(JSON.stringify(configMap).length).toBeLessThan(256 * 1024);
});

test("built images replace the code, and the pack is a sidecar that stops after the proxy", async () => {
  const note = "only-in-that-image: its code is not in this folder, so no rights are added for its look-ups\n";
  const { configMaps, pod } = await render([...IMAGES, "--function", "only-in-that-image"], project, note);
  expect(configMaps).toEqual([]);
  expect(pod.containers).toMatchObject([{ image: "me/proxy:1" }]);
  expect(pod.initContainers).toMatchObject([{ image: "me/pack:1", restartPolicy: "Always" }]);
  for (const container of [...pod.containers, ...pod.initContainers]) {
    expect(container).toMatchObject({
      livenessProbe: {},
      resources: { requests: { cpu: "50m", memory: "128Mi" } },
      securityContext: { readOnlyRootFilesystem: true },
    });
  }
});

test("a pack that is too large for ConfigMaps is refused, with the way out", async () => {
  const noise = createCipheriv("aes-128-ctr", Buffer.alloc(16), Buffer.alloc(16)).update(Buffer.alloc(4_400_000));
  const handler = `import { validatePods } from "faas-admit";\nexport default validatePods(() => "${noise.toString("base64")}");`;
  const cwd = copyOfProject("large", { "functions/no-latest/handler.ts": handler });
  expect(await manifests([], cwd)).toEqual({
    code: 2,
    stdout: "",
    stderr: expect.stringMatching(/4 MiB.*--pack-image/s),
  });
});

test.each([
  [["--function", "no-latset"], /FUNCTION_NAME: .*"no-latset" not found.*no-latest/],
  [["--routes", "no-pack.yaml"], /no-pack.yaml:2: .*there is no gateway/],
  [["--env", "FUNCTION_URL=http://elsewhere"], /which the manifests set themselves/],
  [["--no-standalone", "--pack-image", "me/pack:1"], /need --standalone/],
  [["--port", "8080"], /--port: found 8080, expected a port that differs from --pack-port/],
  [["--port", "0"], /--port: found "0"/],
  [["--host-network", "--port", "10250"], /other than the kubelet's 10250/],
  [["--replicas", "0"], /--replicas: found "0"/],
  [["--env", "MATCH_CONDITIONS=true"], /MATCH_CONDITIONS: found .*expected a list/],
  [["--env", "WEBHOOK_TIMEOUT_SECONDS=31"], /WEBHOOK_TIMEOUT_SECONDS: found "31"/],
])("%j is refused, and nothing is printed", async (flags, message) => {
  expect(await manifests(flags)).toEqual({ code: 2, stdout: "", stderr: expect.stringMatching(message) });
});
