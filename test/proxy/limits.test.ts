import { once } from "node:events";
import { Agent, request } from "node:https";
import { json } from "node:stream/consumers";
import { expect, test } from "vitest";
import { allow } from "../support/mock-gateway.ts";
import { until } from "../support/processes.ts";
import type { TestProxy } from "../support/proxy.ts";
import { type Fields, objectOf, requestFor, reviewOf } from "../support/reviews.ts";
import { gate, plain, startRig } from "../support/rig.ts";

const MIB = 1024 * 1024;

function reviewOfSize(bytes: number, kind = "ConfigMap"): string {
  const text = JSON.stringify(reviewOf(requestFor(objectOf(kind, { data: { a: "" } }))));
  return text.replace('"a":""', `"a":"${"x".repeat(bytes - text.length)}"`);
}

/** Starts a POST, chunked unless `headers` give a length, and leaves the body to the test. */
function open(proxy: TestProxy, path: string, headers = {}) {
  const sending = request(proxy.url + path, { method: "POST", ca: proxy.ca, headers }).on("error", () => {});
  return { sending, status: once(sending, "response").then(([response]) => json(response)) };
}

test("16 MiB is judged; a chunked body just over it gets 413, an empty one 400, and the next review works", async () => {
  const { proxy } = await startRig({ validate: plain("a") });
  expect((await proxy.post("/validate", reviewOfSize(16 * MIB))).body.response.allowed).toBe(true);

  const { sending, status } = open(proxy, "/validate");
  sending.write(reviewOfSize(16 * MIB));
  sending.end(" ");
  expect(await status).toMatchObject({ code: 413, message: "the body is larger than the limit of 16 MiB" });
  expect((await proxy.post("/validate", "")).status).toBe(400);
  expect((await proxy.validate()).allowed).toBe(true);
});

test.each([
  ["/validate", "16 MiB"],
  ["/convert", "128 MiB"],
])("a declared length past the limit of %s is refused before the body is sent", async (path, limit) => {
  const { proxy } = await startRig({ validate: plain("a") }, {}, { CONVERSION_FUNCTION_NAME_A: "a" });
  const { sending, status } = open(proxy, path, { "content-length": Number.parseInt(limit, 10) * MIB + 1 });
  sending.flushHeaders();
  expect(await status).toMatchObject({ code: 413, message: `the body is larger than the limit of ${limit}` });
});

test("refused bodies are read to their end, so their connections go on working", async () => {
  const { proxy } = await startRig({ validate: plain("a") });
  const agent = new Agent({ ca: proxy.ca, keepAlive: true, maxSockets: 3 });
  const post = async (body: string) => {
    const sending = request(`${proxy.url}/validate`, { method: "POST", agent }).end(body);
    const [response] = await once(sending, "response");
    await json(response);
    return response.statusCode;
  };
  let connections = 0;
  const connect = agent.createConnection.bind(agent);
  agent.createConnection = (...given) => {
    connections++;
    return connect(...given);
  };
  const [large, small] = [reviewOfSize(17 * MIB), reviewOfSize(1000)];
  expect(await Promise.all([large, large, large, small, small].map(post))).toEqual([413, 413, 413, 200, 200]);
  expect(connections).toBe(3);
  agent.destroy();
});

test("a review nested 1,000 deep is judged, and one level more is refused", async () => {
  const { proxy } = await startRig({ validate: plain("a") });
  const nested = (depth: number) =>
    JSON.stringify(reviewOf(requestFor(objectOf("Pod", { spec: 0 })))).replace(
      '"spec":0',
      `"spec":${"[".repeat(depth - 3)}${"]".repeat(depth - 3)}`,
    );
  expect((await proxy.post("/validate", nested(1000))).status).toBe(200);
  expect((await proxy.post("/validate", nested(1001))).body.message).toContain("the limit of 1000 levels");
});

test("millions of empty maps are refused, and so are millions of groups that are no text", async () => {
  const { proxy } = await startRig({ validate: plain("a") });
  const bodyWith = (fields: Fields) => JSON.stringify(reviewOf(requestFor(undefined, fields)));
  const maps = await proxy.post("/validate", bodyWith({ object: { items: Array(5_000_000).fill({}) } }));
  expect([maps.status, maps.body.message]).toEqual([
    400,
    expect.stringContaining("more maps and lists than the limit"),
  ]);
  const groups = await proxy.post("/validate", bodyWith({ userInfo: { groups: Array(5_000_000).fill(0) } }));
  expect(groups.body.message).toMatch(/request.userInfo.groups: found a list, expected a list of strings$/);
});

test("a denial with a flood of warnings stands, with the first 1,000 of them", async () => {
  const flood = () => ({ allowed: false, warnings: Array.from({ length: 100_000 }, (_, index) => `w${index}`) });
  const { proxy } = await startRig({ validate: plain("a") }, { a: flood });
  const { allowed, warnings } = await proxy.validate();
  expect([allowed, warnings.length, warnings.at(-1)]).toEqual([false, 1000, "a: w999"]);
});

test("a slow sender is refused, and its bytes are given back", async () => {
  const { proxy } = await startRig({ validate: plain("a") });
  const { sending, status } = open(proxy, "/validate?timeout=1s");
  sending.write("{");
  expect(await status).toMatchObject({
    code: 408,
    message: expect.stringContaining("did not arrive within the limit"),
  });
  expect(await proxy.metrics()).toContain('faas_admit_in_flight_bytes{traffic="admission"} 0');
});

test("when large bodies fill their room, more get a 503 while small ones and conversions pass", async () => {
  const released = gate();
  const wait = () => released.opened.then(allow);
  const kinds = ["ConfigMap", "Service", "Endpoints"];
  const { proxy, gateway } = await startRig(
    { validate: kinds.map((kind) => ({ function: kind.toLowerCase(), kinds: [kind] })) },
    { configmap: wait, service: wait, endpoints: wait },
    { CONVERSION_FUNCTION_NAME_A: "a" },
  );
  const waiting = kinds.map((kind) => proxy.post("/validate?timeout=30s", reviewOfSize(16 * MIB, kind)));
  await until("the three calls", () => gateway.calls.length === 3);

  const { status, headers, body } = await proxy.post("/validate", reviewOfSize(2 * MIB));
  expect([status, headers["retry-after"]]).toEqual([503, undefined]);
  expect(body.message).toContain("limit of 48 MiB of bodies in flight");
  expect((await proxy.validate()).allowed).toBe(true);
  expect((await proxy.post("/convert", reviewOfSize(2 * MIB))).status).toBe(400);
  expect(await proxy.metrics()).toContain('faas_admit_in_flight_requests{traffic="admission"} 3');

  released.open();
  await Promise.all(waiting);
  expect((await proxy.post("/validate", reviewOfSize(2 * MIB))).status).toBe(200);
});
