import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { CORPUS, corpusIsAbsent, makeFolder } from "../support/paths.ts";
import { freePort, type StartOptions } from "../support/processes.ts";
import { documents, faasAdmit, pod, writeFiles } from "./command.ts";
import { ADD_TEAM, NEED_TEAM, writeProject } from "./project.ts";

const folder = makeFolder();
const empty = makeFolder();
afterAll(() => {
  folder.remove();
  empty.remove();
});

const labelled = pod("ok", { labels: { team: "a" } });
writeProject(folder.path, {
  "add-team": ADD_TEAM,
  "need-team": NEED_TEAM,
  who: "validateAny({ operations: ['DELETE'] }, ({ request: r }) => [r.operation, r.namespace, r.userInfo.username, r.userInfo.groups].join(' '))",
  echo: "validateAny(({ object, warn }) => { console.log(object.metadata.name); warn(object.metadata.name); return object.metadata.name; })",
  throws: "validateAny(({ object }) => { if (object.metadata.name === 'bad') throw new Error('oops'); })",
  hangs: "validateAny(() => new Promise(() => {}))",
  broken: "(",
});
writeFiles(folder.path, { "pods.yaml": documents(labelled, pod("old")), "bad.yaml": "kind: Pod\n\tname: a" });

const check = (args: string, options?: StartOptions) =>
  faasAdmit(["check", ...args.split(" ")], { cwd: folder.path, ...options });

test("shows people the place, the verdict, every reason and a count", async () => {
  expect(await check("--function need-team,echo pods.yaml")).toEqual({
    code: 1,
    stderr: "",
    stdout: `pods.yaml:2: Pod default/ok: denied
  echo: ok
  warning: echo: ok
pods.yaml:4: Pod default/old: denied
  need-team: add the label team
  echo: old
  warning: need-team: this name is going away
  warning: echo: old

2 objects: 0 allowed, 2 denied
`,
  });
});

test("mutates, then validates, and shows a diff that is coloured only when asked", async () => {
  const args = "--function need-team --mutating-function add-team -";
  const input = documents(pod("web"));
  expect(await check(args, { input, env: { CI: "1", FORCE_COLOR: "1", NO_COLOR: "1" } })).toMatchObject({
    code: 0,
    stdout: `stdin:2: Pod default/web: allowed with changes
    kind: Pod
    metadata:
      name: web
  +   labels:
  +     team: "on"
    spec:
      containers:
        - name: web

1 object: 1 allowed (1 changed), 0 denied
`,
  });
  expect((await check(args, { input, env: { FORCE_COLOR: "1" } })).stdout).toContain("\x1b[32m+   labels:\x1b[39m");
});

test("-o json gives programs the patch and the admitted object", async () => {
  writeFiles(folder.path, {
    "routes.yaml": `mutate: [{function: add-team, kinds: [Pod], params: {team: b}}]
validate:
  - {function: need-team, url: "http://need-team.policies.svc:8080/", excludeNamespaces: [ci-*]}
  - {function: echo, mode: shadow}`,
  });
  const node = { apiVersion: "v1", kind: "Node", metadata: { name: "n" } };
  const job = { apiVersion: "batch/v1", kind: "Job", metadata: { name: "j", namespace: "ci-1" } };
  const { code, stdout, stderr } = await check("--routes routes.yaml -o json", {
    input: documents(pod("web"), node, job),
  });
  const common = { apiVersion: "v1", allowed: true, message: "", warnings: [], patch: [] };
  expect(JSON.parse(stdout).map(({ results, file, line, ...released }) => released)).toEqual([
    {
      ...common,
      kind: "Pod",
      namespace: "default",
      name: "web",
      patch: [{ op: "add", path: "/metadata/labels", value: { team: "b" } }],
      object: pod("web", { labels: { team: "b" } }),
    },
    {
      ...common,
      kind: "Node",
      namespace: "",
      name: "n",
      allowed: false,
      message: "need-team: add the label team",
      object: null,
    },
    { ...common, apiVersion: "batch/v1", kind: "Job", namespace: "ci-1", name: "j", object: job },
  ]);
  expect({ code, stderr }).toEqual({ code: 1, stderr: expect.stringContaining("echo is in shadow mode") });
});

test("takes the proxy's variables, and says when no route matches", async () => {
  const { code, stdout } = await check("pods.yaml", { env: { FUNCTION_NAME_SERVICE: "need-team" } });
  expect(stdout).toContain("Pod default/old: allowed, as no route matches\n\n2 objects: 2 allowed (2 with no route)");
  expect(code).toBe(0);
});

test("takes the request's flags, saved reviews and bare requests", async () => {
  const flags = "--action delete --as ci --as-group a,b -n shop";
  const verdict = "Pod shop/web (DELETE): denied\n  who: DELETE shop ci a,b\n";
  const input = documents(pod("web"));
  expect((await check(`--function who ${flags}`, { input })).stdout).toContain(verdict);
  const review = (await faasAdmit(["review", "--indent=0", ...flags.split(" ")], { input })).stdout;
  const { stdout } = await check("--function who", { input: review + JSON.stringify(JSON.parse(review).request) });
  expect(stdout).toContain(`stdin:1: ${verdict}stdin:2: ${verdict}`);
});

test("finds a ready-made function from an empty folder, and reads files as kubectl does", async () => {
  const input =
    "apiVersion: v1\nkind: Pod\nmetadata: {name: a}\nspec: {hostNetwork: yes, volumes: [{secret: {defaultMode: 0644}}]}";
  const denied = await check("--function requiredlabel", { cwd: empty.path, input });
  expect(denied).toMatchObject({ code: 1, stdout: expect.stringContaining("app.kubernetes.io/name") });
  const [{ object }] = JSON.parse((await check("--mutating-function add-team -o json", { input })).stdout);
  expect(object.spec).toEqual({ hostNetwork: true, volumes: [{ secret: { defaultMode: 420 } }] });
});

test("lets no control character through, from an object, a function or a file's name", async () => {
  const hostile = "a\x1b]0;b\x07\x9b\r\u202e";
  const escaped = "a\\u001b]0;b\\u0007\\u009b\\r\\u202e";
  writeFiles(folder.path, { [`${hostile}.yaml`]: documents(pod("NAME")).replace("NAME", escaped) });
  for (const output of ["text", "json"]) {
    const { stdout, stderr } = await check(
      `--function echo --mutating-function add-team --verbose -o ${output} ${hostile}.yaml`,
    );
    expect(stdout).toContain("\\u009b");
    expect(stderr).toContain("echo: a\\u001b");
    expect((stdout + stderr).replaceAll("\n", "")).not.toMatch(/[\p{Cc}\u202e]/u);
  }
});

test("keeps a Secret's values out of a diff", async () => {
  const input = documents({ apiVersion: "v1", kind: "Secret", metadata: { name: "a" }, stringData: { key: "marker" } });
  const { stdout } = await check("--mutating-function add-team", { input });
  expect(stdout).toMatch(/team: "on"\n +data:\n.*key: /);
  expect(stdout).not.toContain("marker");
});

test("changes an object that is nested as deep as JSON may be", async () => {
  const input = `{"apiVersion": "example.com/v1", "kind": "A", "metadata": {}, "spec": ${'{"a":'.repeat(990)}1${"}".repeat(990)}}`;
  expect(await check("--mutating-function add-team", { input })).toMatchObject({ code: 0, stderr: "" });
});

test("warns of imports that resolve here but not in the function's image", async () => {
  const project = makeFolder();
  onTestFinished(project.remove);
  writeProject(project.path, { a: "validateAny(() => {})" });
  const imports = ["picocolors", "../shared.ts", "./own.ts", "diff/lib/index.js", "zod/mini", "node:os"];
  writeFiles(project.path, {
    "a/handler.ts": `${imports.map((name) => `import "${name}";`).join("")}${readFileSync(join(project.path, "a/handler.ts"))}`,
    "a/package.json": '{"dependencies": {"diff": "*"}}',
    "a/own.ts": "",
    "shared.ts": "",
  });
  const { code, stderr } = await check("--function a", { cwd: project.path, input: documents(pod("web")) });
  expect([code, ...stderr.trimEnd().split("\n")]).toEqual([
    0,
    'a/handler.ts: warning: the image build will not find "picocolors": run npm install --prefix a picocolors',
    'a/handler.ts: warning: the image build will not find "../shared.ts": add shared.ts to configuration.copy',
    "stack.yaml needs these lines:",
    "configuration:",
    "  copy:",
    "    - shared.ts",
  ]);
});

describe("exit 2", () => {
  test.each([
    ["pods.yaml", "found no route, expected --function"],
    ["--function , pods.yaml", "found no route"],
    ["--function need-team -", "found no objects in stdin"],
    ["--function requiredlable pods.yaml", "Did you mean requiredlabel?"],
    ["--function ../a pods.yaml", "'--function <names>' argument '../a' is invalid. Expected each as name"],
    ["--function add-team pods.yaml", "it can only mutate: name it with --mutating-function"],
    ["--function broken -o json pods.yaml", "broken does not build: broken/handler.ts:3"],
    ["--routes absent.yaml pods.yaml", "absent.yaml: no such file"],
    ["--function a --gateway ftp://a pods.yaml", '--gateway: found "ftp://a", expected an http'],
    ["--function a -o yaml pods.yaml", "Allowed choices are text, json"],
  ])("%s", async (args, message) => {
    expect(await check(args)).toEqual({ code: 2, stdout: "", stderr: expect.stringContaining(message) });
  });

  test.each(["routes.yaml", "stack.yaml"])("%s in a code page, which the proxy or faas-cli refuses", async (name) => {
    const project = makeFolder();
    onTestFinished(project.remove);
    writeFiles(project.path, { "routes.yaml": "validate: [{function: requiredlabel}] # \ufffd" });
    writeFileSync(join(project.path, name), "\n# caf\xe9", "latin1");
    const stderr = expect.stringContaining(`${name}:2: found bytes that are not text, expected UTF-8`);
    expect(await check("--routes routes.yaml -", { cwd: project.path })).toEqual({ code: 2, stdout: "", stderr });
  });

  test.each([
    ["validate:\n  - function:\u00a0a\n    mode: warn\n", "routes.yaml:2: not valid YAML: expected a key, a colon and"],
    [`validate: ${"[".repeat(5000)}${"]".repeat(5000)}`, "routes.yaml:1: not valid YAML: nested too deeply"],
  ])("a routes file that is no YAML (%#)", async (routes, message) => {
    const project = makeFolder();
    onTestFinished(project.remove);
    writeFiles(project.path, { "routes.yaml": routes });
    const result = await check("--routes routes.yaml", { cwd: project.path });
    expect(result).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
  });

  test("a broken file, though the others are judged", async () => {
    const { code, stdout, stderr } = await check("--function need-team bad.yaml pods.yaml");
    expect({ code, stderr }).toEqual({ code: 2, stderr: expect.stringContaining("bad.yaml:2: not valid YAML") });
    expect(stdout).toContain("2 objects: 1 allowed, 1 denied; 1 input could not be read");
  });

  test("a function that throws, which is no denial", async () => {
    const { code, stdout } = await check("--function throws -o json", { input: documents(pod("bad"), pod("good")) });
    const failure = { allowed: false, failed: true, message: expect.stringContaining("oops") };
    expect(JSON.parse(stdout)).toMatchObject([failure, { allowed: true }]);
    expect(code).toBe(2);
  });

  test("a function that hangs", async () => {
    const { code, stdout } = await check("--function hangs --timeout 0.2 pods.yaml");
    expect(stdout).toContain('could not be evaluated\n  function "hangs" ');
    expect(code).toBe(2);
  });
});

describe("--gateway", () => {
  const paths = new Set<string | undefined>();
  let atOnce = 0;
  let mostAtOnce = 0;
  let releaseFirst = () => {};
  // The first call is answered only once a later one has been, so the answers come out of order.
  const gateway = createServer(async (request, response) => {
    mostAtOnce = Math.max(mostAtOnce, ++atOnce);
    paths.add(request.url);
    const { name } = JSON.parse(await text(request));
    if (name === "p0") await laterOneAnswered;
    atOnce--;
    response.end(JSON.stringify({ allowed: false, status: { message: name } }));
    if (name === "p3") releaseFirst();
  });
  const laterOneAnswered = new Promise<void>((resolve) => {
    releaseFirst = resolve;
  });
  let port: number;
  beforeAll(async () => {
    port = await freePort();
    await once(gateway.listen(port, "127.0.0.1"), "listening");
  });
  afterAll(() => void gateway.close());

  test("calls its functions, a few at a time, and keeps the order", async () => {
    const names = Array.from({ length: 100 }, (_, index) => `p${index}`);
    const input = documents(...names.map((name) => pod(name)));
    const { stdout } = await check(`--function remote --gateway http://127.0.0.1:${port}/ -o json`, { input });
    expect(JSON.parse(stdout)).toMatchObject(names.map((name) => ({ name, message: `remote: ${name}` })));
    expect([...paths]).toEqual(["/function/remote.openfaas-fn"]);
    expect(mostAtOnce).toBeLessThanOrEqual(8);
  });

  test("one that is down is no pass", async () => {
    const { code, stdout } = await check(`--function remote --gateway http://127.0.0.1:${await freePort()} pods.yaml`);
    expect({ code, stdout }).toEqual({ code: 2, stdout: expect.stringContaining("the connection was refused") });
  });
});

test.skipIf(corpusIsAbsent())("every object of the corpus's manifests gets a verdict", async () => {
  const { code, stdout, stderr } = await check(`--function requiredlabel ${join(CORPUS, "manifests")}`, {
    cwd: empty.path,
  });
  expect(code).toBe(1);
  // Five of them have a kind that Kubernetes has since dropped.
  expect(stderr.trimEnd().split("\n")).toEqual(Array(5).fill(expect.stringContaining("warning: found the kind")));
  expect(new Set(stdout.match(/^\S+(?=:\d+: )/gm)).size).toBe(157);
  // The cluster tests count as many with the real kubectl.
  expect(stdout).toMatch(/\n190 objects: \d+ allowed, \d+ denied\n$/);
});
