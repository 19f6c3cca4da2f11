import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import * as z from "zod";
import { routesFileSchema } from "../../proxy/engine/routes/routes-schema.ts";
import { deny, hang, startMockGateway } from "../support/mock-gateway.ts";
import { swapMountedFiles } from "../support/mounted-files.ts";
import { makeFolder, ROOT } from "../support/paths.ts";
import { until } from "../support/processes.ts";
import { spawnProxy } from "../support/proxy.ts";
import { type Fields, objectOf, requestFor } from "../support/reviews.ts";
import { plain, startRig } from "../support/rig.ts";

/** Checks, for each request, whether a route with these keys calls its function. */
async function expectCalls(keys: Fields, rows: [Fields, boolean][]) {
  const { proxy, gateway } = await startRig({ validate: [{ function: "a", ...keys }] });
  const called = [];
  for (const [request] of rows) called.push((await gateway.calledBy(() => proxy.validate(request))).length > 0);
  expect(called).toEqual(rows.map(([, expected]) => expected));
}

const pod = (overrides: Fields) => requestFor(undefined, overrides);
const labelled = (labels?: Fields) => objectOf("Pod", { metadata: { name: "web", labels } });

describe("a route's keys", () => {
  test("kinds and operations", () =>
    expectCalls({ kinds: ["Deployment.apps", "CronJob.batch.example.com"], operations: ["CREATE"] }, [
      [requestFor(objectOf("Deployment", {}, "apps/v1")), true],
      [requestFor(objectOf("Deployment", {}, "apps/v1"), { operation: "UPDATE" }), false],
      [requestFor(objectOf("CronJob", {}, "batch.example.com/v2")), true],
      [requestFor(objectOf("CronJob", {}, "batch/v1")), false],
    ]));

  test("subresources belong to the parent's kind", () => {
    const scaleOf = (group: string, resource: string) =>
      requestFor(objectOf("Scale", {}, "autoscaling/v1"), { resource: { group, resource }, subResource: "scale" });
    return expectCalls({ kinds: ["Deployment", "Proxy"], subresources: ["scale"] }, [
      [scaleOf("apps", "deployments"), true],
      [scaleOf("example.com", "proxies"), true],
      [scaleOf("apps", "statefulsets"), false],
      [requestFor(objectOf("Deployment", {}, "apps/v1")), true],
      [requestFor(objectOf("Deployment", {}, "apps/v1"), { subResource: "status" }), false],
    ]);
  });

  test("namespaces go by the request, whose object may name none", () =>
    expectCalls({ namespaces: ["a", "team-*-prod"], excludeNamespaces: ["*-ci-*"] }, [
      [pod({ namespace: "a" }), true],
      [pod({ namespace: "ab" }), false],
      [pod({ namespace: "team-x-prod" }), true],
      [pod({ namespace: "team-prod" }), false],
      [pod({ namespace: "team-ci-prod" }), false],
      [pod({ namespace: undefined }), false],
    ]));

  test("objectSelector matches the new or the old object", () => {
    const matchExpressions = [{ key: "tier", operator: "NotIn", values: ["test"] }];
    return expectCalls({ objectSelector: { matchLabels: { app: "web" }, matchExpressions } }, [
      [requestFor(labelled({ app: "web" })), true],
      [requestFor(labelled({ app: "web", tier: "test" })), false],
      [requestFor(labelled()), false],
      [requestFor(labelled(), { operation: "UPDATE", oldObject: labelled({ app: "web" }) }), true],
    ]);
  });

  test("objectSelector never matches an object with no metadata", () =>
    expectCalls({ objectSelector: { matchExpressions: [{ key: "constructor", operator: "DoesNotExist" }] } }, [
      [requestFor(labelled({})), true],
      [pod({ operation: "CONNECT", object: { kind: "PodExecOptions" } }), false],
    ]));

  test("an exemption needs all of its lists to match, and expires", () => {
    const exemptions = [
      { namespaces: ["legacy"], names: ["old-*"], until: "2999-01-01" },
      { namespaces: ["expired"], until: "2020-01-01" },
      { namespaces: ["lapsed"], until: new Date(Date.now() - 1000).toISOString() },
      { users: ["system:serviceaccount:ci:*"] },
      { groups: ["admins"] },
    ];
    return expectCalls({ exemptions }, [
      [pod({ namespace: "legacy", name: "old-web" }), false],
      [pod({ namespace: "legacy", name: "new-web" }), true],
      [pod({ namespace: "expired" }), true],
      [pod({ namespace: "lapsed" }), true],
      [pod({ userInfo: { username: "system:serviceaccount:ci:deploy" } }), false],
      [pod({ userInfo: { groups: ["staff", "admins"] } }), false],
      [pod({ userInfo: {} }), true],
    ]);
  });

  test("an exemption that is used leaves an audit annotation", async () => {
    const exemptions = [{ namespaces: ["shop"], reason: "migration" }];
    const { proxy } = await startRig({ validate: [{ function: "a", exemptions }] });
    expect((await proxy.validate()).auditAnnotations).toEqual({ exempted: "a: migration" });
  });

  test("params travel in a header, and the body stays as it came", async () => {
    const params = { level: "é\r\n😀", big: 9223372036854775807n };
    const { proxy, gateway } = await startRig({ validate: [{ function: "a", params }] });
    await proxy.validate();
    expect(gateway.calls[0]?.text).toBe(JSON.stringify(requestFor()));
    expect(gateway.calls[0]?.headers["x-admission-params"]).toBe(
      '{"level":"\\u00e9\\r\\n\\ud83d\\ude00","big":9223372036854775807}',
    );
  });

  test("url skips the gateway, and timeoutSeconds shortens the wait", async () => {
    const own = await startMockGateway({ hook: hang });
    onTestFinished(() => own.close());
    const { proxy } = await startRig({
      validate: [{ function: "a", url: `${own.url}/hook?x=1`, timeoutSeconds: 0.5 }],
    });
    await expect(proxy.validate()).rejects.toThrow("did not answer within 0.5 s");
    expect((await until("the call", () => own.calls[0])).url).toBe("/hook?x=1");
  });
});

const ROUTE = "validate:\n  - function: a\n";

test.each<[string | Buffer, string]>([
  [`${ROUTE}    kind: [Pod]\n`, ":3: validate[0].kind: found an unknown key, expected one of function, kinds,"],
  ["validat: []\n", ":1: validat: found an unknown key, expected one of validate, mutate"],
  [`${ROUTE}    mode: audit\n`, ':3: validate[0].mode: found "audit", expected "enforce" or "warn" or "shadow"'],
  [`${ROUTE}    kinds:\n      - Pod\n      - pods\n`, ':5: validate[0].kinds[1]: found "pods", expected the kind Pod'],
  [`${ROUTE}    kinds: []\n`, ":3: validate[0].kinds: found an empty list, expected at least one item"],
  [`${ROUTE}    timeoutSeconds: 2s\n`, ':3: validate[0].timeoutSeconds: found "2s", expected a number'],
  [`${ROUTE}    exemptions: [{reason: x}]\n`, "exemptions[0]: found a map, expected at least one of namespaces"],
  [`${ROUTE}    exemptions: [{users: [x], until: 2027-02-30}]\n`, 'until: found "2027-02-30", expected a date'],
  [`${ROUTE}    params: &a {b: *a}\n`, ": an alias cannot be expanded"],
  [`${ROUTE}    function: b\n`, ":3: not valid YAML: Map keys must be unique"],
  [`${ROUTE}    kinds: [Pod, Deplo`, ":3: not valid YAML"],
  [`${ROUTE}---\n${ROUTE}`, ":3: not valid YAML: found a second document"],
  [`${ROUTE}mutate:\n`, ":3: mutate: found null, expected a list"],
  [`${ROUTE}# a comment\r    kinds: []\n`, ":4: validate[0].kinds: found an empty list"],
  ["# nothing yet\n", ":1: found an empty file"],
  [Buffer.from(`${ROUTE}    params: {a: é}\n`, "latin1"), ":3: found bytes that are not text"],
])("a bad file stops the start: %#", async (text, message) => {
  const proxy = await spawnProxy({ FUNCTION_NAME: "other" }, text);
  expect(await proxy.exited).toBe(2);
  expect(proxy.stderr()).toContain(proxy.routesFile);
  expect(proxy.stderr()).toContain(message);
});

describe("reloading", () => {
  const functions = { a: deny("no"), b: deny("no") };

  test("follows a ConfigMap's link swaps, and loses no request", async () => {
    const folder = makeFolder();
    onTestFinished(folder.remove);
    swapMountedFiles(folder.path, { "routes.yaml": ROUTE });
    const { proxy } = await startRig({}, functions, { ROUTES_FILE: join(folder.path, "routes.yaml") });
    for (const name of ["b", "a", "b"]) {
      swapMountedFiles(folder.path, { "routes.yaml": `validate: [{function: ${name}}]\n` });
      const messages = new Set<string>();
      await until("the new route", async () => {
        messages.add(await proxy.validate().then(({ status }) => status?.message, String));
        return messages.has(`${name}: no`);
      });
      expect(["a: no", "b: no"]).toEqual(expect.arrayContaining([...messages]));
    }
  });

  test("keeps the last good routes while the file is bad, empty, cut short or gone", async () => {
    const { proxy } = await startRig({ validate: plain("a", "b") }, functions, { FUNCTION_NAME: "other" });
    const spoilers: [string, () => void][] = [
      [":3: validate[0].mod: found an unknown key", () => writeFileSync(proxy.routesFile, `${ROUTE}    mod: warn\n`)],
      ["found an empty file", () => writeFileSync(proxy.routesFile, "")],
      ["stops in mid-line", () => writeFileSync(proxy.routesFile, ROUTE.trimEnd())],
      ["expected a readable file", () => rmSync(proxy.routesFile)],
    ];
    for (const [mismatch, spoil] of spoilers) {
      spoil();
      await until(mismatch, () => proxy.logs().some(({ error }) => error?.includes(mismatch)));
      expect((await proxy.validate()).status.message).toBe("a: no\nb: no");
    }
    expect(await proxy.metrics()).toContain("faas_admit_routes_file_valid 0");

    writeFileSync(proxy.routesFile, Buffer.from(`\ufeff${ROUTE}`, "utf16le"));
    await until("the mended file", async () => (await proxy.validate()).status.message === "a: no");
    expect(await proxy.metrics()).toContain("faas_admit_routes_file_valid 1");
  });
});

test("the JSON Schema for editors is the one that zod gives", async () => {
  const schema = z.toJSONSchema(routesFileSchema, { io: "input", target: "draft-7" });
  await expect(`${JSON.stringify(schema, null, 2)}\n`).toMatchFileSnapshot(join(ROOT, "docs/routes.schema.json"));
});
