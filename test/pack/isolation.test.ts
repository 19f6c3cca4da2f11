// Policies in a pack share a process and a call, but each fails alone and by name.
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { stringify } from "yaml";
import { makeProject, projectFiles } from "../support/dev.ts";
import { startMockGateway } from "../support/mock-gateway.ts";
import { startPack } from "../support/packs.ts";
import { until } from "../support/processes.ts";
import { startProxy } from "../support/proxy.ts";
import { objectOf, requestFor, reviewOf } from "../support/reviews.ts";
import { patchOf } from "../support/rig.ts";

const handler = (policy: string, before = "") =>
  `import * as sdk from "faas-admit"; import * as z from "zod"; ${before}; export default sdk.${policy};`;
const wordFrom = `validateAny({ settings: z.object({ word: z.string() }) }, async ({ settings }) => {
  await new Promise(setImmediate);
  return [atLoad, settings.word, process.env.WORD].join();
})`;

const files = projectFiles({
  says: handler('validateAny(({ object }) => "saw " + JSON.stringify(object.data))'),
  damages: handler("validateAny(({ object, request }) => { object.data.key = request.object.data.key = 'damaged' })"),
  throws: handler('validateAny(() => { throw new Error("broken") })'),
  hangs: handler("validateAny(() => new Promise(() => {}))"),
  strays: handler('validateAny(() => { setTimeout(() => { throw new Error("in a timer") }) })'),
  blocks: handler("validateAny(() => { for (;;); })"),
  "bad-load": handler("validateAny(() => {})", 'throw new Error("at load")'),
  "bad-setup": handler(
    'validateAny({ setup() { if (++tries === 1) throw new Error("no key") } }, () => "set up")',
    "let tries = 0",
  ),
  unused: handler('validateAny({ setup: () => console.error("unused was set up") }, () => {})'),
  label: handler("mutateAny(({ object }) => { object.metadata.labels = { ...object.metadata.labels, a: '1' } })"),
  rekind: handler("mutateAny(({ object }) => { object.kind = 'Other' })"),
  "note-kind": handler("mutateAny(({ object }) => { object.metadata.annotations = { kind: object.kind } })"),
  north: handler(wordFrom, "const atLoad = process.env.WORD"),
  south: handler(wordFrom, "const atLoad = process.env.WORD"),
});
const stack = files["stack.yaml"].replace(/ {4}handler: \.\/(north|south)\n/g, "$&    environment: { WORD: $1 }\n");
const project = makeProject({ ...files, "stack.yaml": stack });
const names = Object.keys(files).flatMap((path) => /^(.*)\/handler/.exec(path)?.[1] ?? []);
let pack: Awaited<ReturnType<typeof startPack>>;

beforeAll(async () => {
  pack = await startPack(names, project.path);
});

afterAll(async () => {
  await pack?.stop();
  project.remove();
});

async function proxyFor(routes: object, variables: object = pack.proxyVariables) {
  const proxy = await startProxy({ ...variables }, stringify(routes));
  onTestFinished(async () => void (await proxy.stop()));
  return proxy;
}

const configMap = requestFor(objectOf("ConfigMap", { data: { key: "value" } }));
const open = (name: string, more = {}) => ({ function: name, failurePolicy: "Ignore", ...more });

test("each kind of failure is its own policy's, and the others still give their verdicts", async () => {
  const failing = ["throws", "bad-load", "bad-setup", "absent"].map((name) => open(name));
  const badParams = open("north", { params: { wrod: "a" } });
  const proxy = await proxyFor({
    validate: [
      open("hangs", { timeoutSeconds: 0.2 }),
      ...failing,
      badParams,
      open("strays"),
      open("damages"),
      open("says"),
    ],
  });
  const { status, warnings } = await proxy.validate(configMap);
  expect(status.message).toBe('says: saw {"key":"value"}');
  expect(warnings).toEqual(
    [
      'function "hangs" did not answer within 0.2 s',
      'function "throws" answered HTTP 500 (the handler threw Error: broken)',
      'function "bad-load" answered HTTP 500 (the handler threw Error: at load)',
      'function "bad-setup" answered HTTP 500 (set-up failed: the handler threw Error: no key)',
      'function "absent" is not in the pack "policies"',
      'function "north" answered HTTP 400 (bad setting: params.wrod: found an unknown key',
    ].map((text) => expect.stringContaining(`skipped: ${text}`)),
  );
  await until("the stray error", () => pack.stdout().includes("in a timer"));
  await until("a second set-up", async () =>
    (await proxy.validate(configMap)).status.message.includes("bad-setup: set up"),
  );
});

test("a slow policy with no time limit of its own is named before the API server's deadline", async () => {
  const proxy = await proxyFor({ validate: [{ function: "hangs" }, { function: "damages" }] });
  const { status, body } = await proxy.post("/validate?timeout=4s", reviewOf(configMap));
  expect([status, body.message]).toEqual([
    500,
    expect.stringMatching(/^function "hangs" did not answer within [^\n]*$/),
  ]);
});

test("each policy has the variables of its own stack entry", async () => {
  const proxy = await proxyFor({ validate: [{ function: "north" }, { function: "south" }] });
  expect((await proxy.validate(configMap)).status.message).toBe("north: north,north,north\nsouth: south,south,south");
});

test("a patch that the proxy refuses is not seen by the mutators after it", async () => {
  const proxy = await proxyFor({ mutate: [open("rekind"), open("note-kind")] });
  const response = await proxy.mutate(configMap);
  expect(patchOf(response)).toEqual([{ op: "add", path: "/metadata/annotations", value: { kind: "ConfigMap" } }]);
  expect(response.warnings).toEqual([expect.stringContaining('"rekind" sent a patch that does not apply')]);
});

test("a Secret's values reach only the route that names the kind", async () => {
  const proxy = await proxyFor({ validate: [{ function: "says" }, { function: "says", kinds: ["Secret"] }] });
  const { status } = await proxy.validate(requestFor(objectOf("Secret", { data: { key: "dmFsdWU=" } })));
  expect(status.message).toBe('says: saw {"key":"REDACTED"}\nsays: saw {"key":"dmFsdWU="}');
});

test("the validators cost one call, and so does each unbroken run of mutators", async () => {
  const gateway = await startMockGateway({
    async policies({ headers, text }) {
      const marked = { "x-admission-pack": String(headers["x-admission-pack"]) };
      return (await fetch(pack.url, { method: "POST", headers: marked, body: text })).json();
    },
  });
  onTestFinished(gateway.close);
  const selected = open("note-kind", { objectSelector: { matchLabels: { a: "1" } } });
  const proxy = await proxyFor(
    {
      validate: [open("damages"), open("apart", { pack: "" }), open("says"), open("north")],
      mutate: [open("label"), selected, open("apart", { pack: "" }), open("label"), open("note-kind")],
    },
    { FUNCTION_PACK: "policies", GATEWAY_URL: gateway.url },
  );
  expect((await gateway.calledBy(() => proxy.validate(configMap))).sort()).toEqual(["apart", "policies"]);
  expect(await gateway.calledBy(() => proxy.mutate(configMap))).toEqual(["policies", "apart", "policies"]);
  expect(gateway.calls.findLast(({ name }) => name === "apart")?.body.object.metadata.annotations).toEqual({
    kind: "ConfigMap",
  });
});

test("a function that is no pack gives no verdict for the policies routed to it", async () => {
  const gateway = await startMockGateway();
  onTestFinished(gateway.close);
  const proxy = await proxyFor(
    { validate: [{ function: "says" }] },
    { FUNCTION_PACK: "other", GATEWAY_URL: gateway.url },
  );
  const { status, body } = await proxy.post("/validate", reviewOf(configMap));
  expect([status, body.message]).toEqual([500, expect.stringContaining('"other", which did not answer as a pack')]);
});

test("a set-up runs only when its policy is needed, and not to describe it", async () => {
  const described = await fetch(`${pack.url}/unused/_/health?describe=true`);
  expect(await described.json()).toMatchObject({
    policies: [{ phase: "validate", form: "object" }],
    digest: expect.any(String),
  });
  expect(pack.stderr()).toBe("");
  expect((await fetch(`${pack.url}/unused/_/health`)).status).toBe(200);
  await until("the set-up", () => pack.stderr() === "unused was set up\n");
});

test("when a handler blocks the process, the proxy answers in time and the pack's probe fails", async () => {
  const proxy = await proxyFor({ validate: [{ function: "blocks" }] });
  const { status, body } = await proxy.post("/validate?timeout=1s", reviewOf(configMap));
  expect([status, body.message]).toEqual([
    500,
    expect.stringContaining('"blocks" is in the pack "policies", which did not answer'),
  ]);
  await expect(fetch(`${pack.url}/_/health`, { signal: AbortSignal.timeout(1000) })).rejects.toThrow(/timeout/i);
});
