import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { allow, deny, type MockGateway, startMockGateway } from "../support/mock-gateway.ts";
import { startProxy, type TestProxy } from "../support/proxy.ts";
import { objectOf, requestFor, reviewOf } from "../support/reviews.ts";

let gateway: MockGateway;
let proxy: TestProxy;

beforeAll(async () => {
  gateway = await startMockGateway();
  proxy = await startProxy({ GATEWAY_URL: gateway.url, FUNCTION_NAME: "judge" });
});

afterAll(async () => {
  await proxy.stop();
  gateway.close();
});

describe("a function that uses nothing of ours", () => {
  test.each(["v1", "v1beta1"])("its denial with no uid is wrapped in a %s review", async (version) => {
    gateway.functions.judge = deny("no");
    const { status, body } = await proxy.post("/validate?timeout=10s", reviewOf(requestFor(), version));
    expect(status).toBe(200);
    expect(body).toEqual({
      apiVersion: `admission.k8s.io/${version}`,
      kind: "AdmissionReview",
      response: {
        uid: requestFor().uid,
        allowed: false,
        status: { message: "judge: no", reason: "Forbidden", code: 403 },
      },
    });
  });

  test.each([
    [{ reason: "labels are not set" }, { message: "judge: labels are not set", reason: "Forbidden", code: 403 }],
    [
      { message: "taken", reason: "Conflict", code: 409 },
      { message: "judge: taken", reason: "Conflict", code: 409 },
    ],
    [
      { message: "odd", reason: "Fine", code: 200 },
      { message: "judge: odd", reason: "Forbidden", code: 403 },
    ],
    [null, { message: "judge: denied without a reason", reason: "Forbidden", code: 403 }],
    [{ message: "a\u001b[2J" }, { message: "judge: a\\u001b[2J", reason: "Forbidden", code: 403 }],
    [
      { message: "bad", reason: "Invalid", code: 422, details: { causes: [{ field: "spec.task", message: "empty" }] } },
      { message: "judge:\n  bad\n  spec.task: empty", reason: "Invalid", code: 422 },
    ],
  ])("its status %j reaches the user", async (status, expected) => {
    gateway.functions.judge = () => ({ uid: "", allowed: false, status, warnings: null });
    expect((await proxy.validate()).status).toEqual(expected);
  });

  test("its warnings and audit annotations are made fit for the API server", async () => {
    gateway.functions.judge = () => ({ allowed: true, warnings: ["two\nlines", ""], auditAnnotations: { "a/b": "1" } });
    expect(await proxy.validate()).toMatchObject({
      warnings: ["judge: two lines"],
      auditAnnotations: { "judge.a-b": "1" },
    });
  });

  test("it gets the request's own bytes, and none of the caller's headers", async () => {
    gateway.functions.judge = allow;
    const request = `{ "future":[1.0,9223372036854775807,"\\u003c é"], ${JSON.stringify(requestFor()).slice(1)}`;
    const review = `{"request":${request},"kind":"AdmissionReview","apiVersion":"admission.k8s.io/v1"}\n`;
    await proxy.post("/validate", review, { authorization: "Bearer token" });
    const call = gateway.calls.at(-1);
    expect(call).toMatchObject({ url: "/function/judge.openfaas-fn", text: request });
    expect(call?.headers).toMatchObject({ "x-call-id": requestFor().uid, "x-admission-phase": "validate" });
    expect(call?.headers.authorization).toBeUndefined();
  });

  test("a uid that is unfit for a header is still echoed", async () => {
    gateway.functions.judge = allow;
    const uid = 'a"\r\nx-evil: é';
    expect(await proxy.validate(requestFor(undefined, { uid }))).toEqual({ uid, allowed: true });
    expect(gateway.calls.at(-1)?.headers["x-call-id"]).toBeUndefined();
  });

  test("a dry run gets the same verdict, and the flag reaches the function", async () => {
    gateway.functions.judge = ({ body }) => ({ allowed: false, status: { message: `dryRun ${body.dryRun}` } });
    expect((await proxy.validate(requestFor(undefined, { dryRun: true }))).status.message).toBe("judge: dryRun true");
  });

  test("an UPDATE of a 1 MiB ConfigMap arrives whole", async () => {
    gateway.functions.judge = ({ body }) => ({ allowed: body.object.data.a === body.oldObject.data.a });
    const object = objectOf("ConfigMap", { data: { a: "é".repeat(512 * 1024) } });
    expect((await proxy.validate(requestFor(object, { operation: "UPDATE", oldObject: object }))).allowed).toBe(true);
  });

  test("calls share a connection", async () => {
    const ports = new Set();
    gateway.functions.judge = (_call, response) => ({ allowed: ports.add(response.socket?.remotePort).size > 0 });
    for (let count = 0; count < 20; count++) await proxy.validate();
    expect(ports.size).toBeLessThanOrEqual(3);
  });
});

test("a phase with no route allows, and calls nothing", async () => {
  expect(await gateway.calledBy(async () => expect((await proxy.mutate()).allowed).toBe(true))).toEqual([]);
});

test.each([
  ["", "found nothing, expected JSON"],
  ['{"kind": nope}', "not valid JSON"],
  ["[]", "found an empty list, expected a map"],
  [{ ...reviewOf(), kind: "Pod" }, 'kind: found "Pod", expected "AdmissionReview"'],
  [reviewOf(requestFor(), "v2"), 'apiVersion: found "admission.k8s.io/v2", expected "admission.k8s.io/v1" or'],
  [{ ...reviewOf(), request: undefined }, "request: found nothing, expected a map"],
  [reviewOf(requestFor(undefined, { uid: "" })), 'request.uid: found "", expected a uid'],
  [reviewOf(requestFor(undefined, { operation: "GET" })), 'request.operation: found "GET", expected "CREATE" or'],
  ["[".repeat(1001), "nested deeper than the limit of 1000 levels"],
])("a body that is no review gets a 400 that says why: %#", async (content, why) => {
  const { status, body } = await proxy.post("/validate", content);
  expect(status).toBe(400);
  expect(body).toMatchObject({ kind: "Status", apiVersion: "v1", code: 400, message: expect.stringContaining(why) });
});

test("other paths are closed, and so is /convert until it is configured", async () => {
  expect((await proxy.post("/validate/x", reviewOf())).status).toBe(404);
  expect((await proxy.post("/convert", {})).body).toMatchObject({
    code: 404,
    message: expect.stringMatching(/closed/),
  });
});

test("the second port answers probes", async () => {
  const statusOf = async (path: string) => (await fetch(proxy.metricsUrl + path)).status;
  expect(await Promise.all(["/healthz", "/readyz", "/validate"].map(statusOf))).toEqual([200, 200, 404]);
});
