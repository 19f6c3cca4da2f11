import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { type RunningFunction, spawnFunction, startFunction } from "../support/functions.ts";
import { logsOf } from "../support/processes.ts";
import { requestFor } from "../support/reviews.ts";
import { scripted } from "./scripted.ts";
import { pod } from "./workloads.ts";

const configMap = (metadata: object = {}) => ({
  apiVersion: "v1",
  kind: "ConfigMap",
  metadata: { name: "a", ...metadata },
});
const exec = requestFor(
  { apiVersion: "v1", kind: "PodExecOptions", command: ["sh"] },
  { operation: "CONNECT", subResource: "exec" },
);

describe("a handler", () => {
  const validate = scripted('validate("ConfigMap", options, run)');

  test.each(["undefined", "[]", "[undefined]", "Promise.resolve()"])("allows by returning %s", async (value) => {
    const request = requestFor(configMap());
    expect((await validate(request, `() => ${value}`)).body).toEqual({ uid: request.uid, allowed: true });
  });

  test("denies with every reason, and warns as well", async () => {
    const request = requestFor(configMap());
    expect(
      (await validate(request, 'async ({ warn }) => { warn("a\\nb"); return ["one", undefined, "two"] }')).body,
    ).toEqual({
      uid: request.uid,
      allowed: false,
      status: { code: 403, reason: "Forbidden", message: "one; two" },
      warnings: ["a b"],
    });
  });

  test.each([
    ["false", "false"],
    ["true", "true"],
    ["0", "0"],
    ["null", "null"],
    ['""', '""'],
    ["({ allowed: false })", "a map"],
    ["[false]", "a list that holds false"],
    ['[["no"]]', "a list that holds a list"],
    ['[Promise.resolve("no")]', "a list that holds a promise"],
  ])("fails by returning %s", async (value, found) => {
    expect(await validate(requestFor(configMap()), `() => ${value}`)).toMatchObject({
      status: 500,
      body: {
        message: `the handler returned ${found}, expected nothing to allow, or a text or a list of texts to deny`,
      },
    });
  });

  test("fails by throwing", async () => {
    const answer = await validate(requestFor(configMap()), 'async () => { throw new RangeError("too far") }');
    expect([answer.status, answer.body]).toEqual([500, { message: "the handler threw RangeError: too far" }]);
  });

  test("is told the user, the old object and dryRun", async () => {
    const request = requestFor(configMap(), { oldObject: configMap({ uid: "old" }), dryRun: true });
    const handler =
      "(r) => [r.operation, r.kind, r.namespace, r.name, r.user.username, r.oldObject.metadata.uid, r.dryRun].join()";
    expect((await validate(request, handler)).message).toBe("UPDATE,ConfigMap,shop,a,developer,old,true");
  });

  test.each([
    ["another kind", requestFor(pod())],
    ["its kind's name in another group", requestFor({ ...configMap(), apiVersion: "example.com/v1" })],
    ["a DELETE", requestFor(configMap(), { operation: "DELETE" })],
    ["a status", requestFor(configMap(), { oldObject: configMap(), subResource: "status" })],
  ])("is not asked about %s", async (_name, request) => {
    expect((await validate(request, '() => "no"')).allowed).toBe(true);
  });

  test("cannot hold up the removal of a finalizer, unless that removal is what it denies", async () => {
    const oldObject = configMap({ finalizers: ["a"] });
    const removal = requestFor(configMap(), { oldObject });
    expect((await validate(removal, '() => "no"')).allowed).toBe(true);
    expect((await validate(removal, '({ object }) => object.metadata.finalizers ?? "no"')).allowed).toBe(false);
    const withEdit = requestFor({ ...configMap(), data: { a: "1" } }, { oldObject });
    expect((await validate(withEdit, '() => "no"')).allowed).toBe(false);
  });

  test("fails when the request has no object", async () => {
    const answer = await validate(requestFor(configMap(), { object: null }), "() => {}");
    expect(answer).toMatchObject({ status: 500, message: expect.stringContaining("object: found nothing") });
  });
});

describe("a function with several policies", () => {
  let running: RunningFunction;
  beforeAll(async () => {
    running = await startFunction({
      code: `
        import { mutate, mutateRequest, validate, validateAny, validateRequest } from "faas-admit";
        let runs = 0;
        const setup = async () => ++runs;
        export default [
          validate("ConfigMap", { setup }, ({ object, state }) => object.data ? undefined : "no data, set-up " + state),
          mutate("ConfigMap", { setup }, ({ object, state }) => { object.data ??= { runs: String(state) } }),
          mutateRequest(({ request }) => { if (request.subResource === "status") request.object.seen = true }),
          validate("PodExecOptions", ({ object }) => "no " + object.command[0]),
          validate("Pod", { subresources: ["status"] }, ({ subresource }) => "pod/" + subresource),
          validateAny({ operations: ["DELETE", "CONNECT"] }, ({ object }) => "keep " + object.metadata.name),
          validateRequest(({ request }) => request.subResource === "proxy" ? "no proxy" : undefined),
        ];`,
    });
  });
  afterAll(() => running.stop());

  test("lists its phases", async () => {
    expect(await (await fetch(`${running.url}/_/info`)).json()).toEqual({ phases: ["mutate", "validate"] });
  });

  test("runs only the phase that is asked for, with a set-up that ran once", async () => {
    const request = requestFor(configMap());
    expect(await running.call(request, { phase: "validate" })).toMatchObject({ message: "no data, set-up 1" });
    expect((await running.call(request, { phase: "mutate" })).object).toMatchObject({ data: { runs: "1" } });
  });

  test("mutates and then validates when no phase is asked for", async () => {
    expect(await running.call(requestFor(configMap()))).toMatchObject({
      allowed: true,
      object: { data: { runs: "1" } },
    });
  });

  const status = requestFor(pod(), { oldObject: pod(), subResource: "status" });
  test.each([
    [requestFor(configMap(), { operation: "DELETE" }), "keep a"],
    [exec, "no sh; keep undefined"],
    [status, "pod/status"],
    [requestFor({ apiVersion: "v1", kind: "NodeProxyOptions" }, { subResource: "proxy" }), "no proxy"],
  ])("judges the operations and subresources that each names (%#)", async (request, message) => {
    expect((await running.call(request, { phase: "validate" })).message).toBe(message);
  });

  test("lets a raw mutator edit any subresource", async () => {
    expect((await running.call(status, { phase: "mutate" })).patch).toEqual([
      { op: "add", path: "/seen", value: true },
    ]);
  });
});

test.each([
  ['sdk.validate("Pods", () => {})', 'kind: found "Pods", expected a built-in kind'],
  ['sdk.validateAny({ operations: ["create"] }, () => {})', 'operations[0]: found "create", expected "CREATE" or'],
  ['sdk.validatePods({ kind: ["Pod"] }, () => {})', "kind: found an unknown key"],
  ["sdk.validatePods(() => {}, {})", "last argument must be its handler"],
  ['sdk.mutateAny({ operations: ["DELETE"] }, () => {})', 'found "DELETE" in a mutator'],
  ['sdk.validate("Pod", { operations: ["CONNECT"] }, () => {})', 'name a kind such as "PodExecOptions"'],
  ['sdk.validate("Deployment", { subresources: ["scale"] }, () => {})', 'name the kind "Scale"'],
  ["[]", "must be a policy"],
  ["() => {}", "must be a policy"],
  ['sdk.validateAny({ setup: async () => { throw new Error("no key") } }, () => {})', "set-up failed"],
  ['JSON.parse("{")', "the handler threw SyntaxError"],
])("the export %s stops the start, with one line that says why", async (policy, text) => {
  const started = await spawnFunction({ code: `import * as sdk from "faas-admit"; export default ${policy};` });
  expect(await started.exited).toBe(1);
  expect(logsOf(started)).toMatchObject([{ level: "fatal", msg: expect.stringContaining(text) }]);
  expect(started.stderr()).toBe("");
});
