import { Readable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import {
  allow,
  answering,
  hang,
  type MockFunction,
  type MockGateway,
  startMockGateway,
} from "../support/mock-gateway.ts";
import { freePort, until } from "../support/processes.ts";
import { startProxy, type TestProxy } from "../support/proxy.ts";
import { objectOf, requestFor, reviewOf } from "../support/reviews.ts";
import { gate, plain, startRig } from "../support/rig.ts";

const marked = (mark: string) => ({ "x-openfaas-internal": mark });

/** Sends for as long as the proxy reads, up to 4 GiB. */
const gigabytes =
  (status: number): MockFunction =>
  (_call, response) => {
    Readable.from(Array(65_536).fill(Buffer.alloc(65_536, " "))).pipe(response.writeHead(status));
  };

const drip: MockFunction = (_call, response) => {
  const timer = setInterval(() => response.write(" "), 50);
  response.on("close", () => clearInterval(timer));
};

const cutShort: MockFunction = (_call, response) => {
  response.writeHead(200, { "content-length": 100 }).write('{"allowed":true}', () => response.destroy());
};

describe("a fault gives a 500 Status that names the function, the cause and what to check", () => {
  let gateway: MockGateway;
  let proxy: TestProxy;
  beforeAll(async () => {
    gateway = await startMockGateway();
    proxy = await startProxy({ GATEWAY_URL: gateway.url, FUNCTION_NAME: "sick" });
  });
  afterAll(async () => {
    await proxy.stop();
    gateway.close();
  });

  test.each<[string, MockFunction, string, string?]>([
    ["a hang", hang, "did not answer within 0.", "1s"],
    ["a drip", drip, "did not answer within 0.", "1s"],
    [
      "a reset",
      (_call, response) => void response.socket?.resetAndDestroy(),
      "closed the connection without an answer",
    ],
    ["an answer cut short", cutShort, "cut its answer short"],
    ["a 200 with cut-off JSON", answering(200, '{"allowed":true'), "gave an answer that is not valid (not valid JSON"],
    ["an empty 200", answering(200, ""), "(found nothing, expected JSON)"],
    ["HTML", answering(200, "<html>Sign in</html>"), "gave an answer that is not valid"],
    ["no HTTP", (_call, response) => void response.socket?.end("SSH-2.0\r\n"), "did not answer in HTTP"],
    ["no verdict", () => ({}), "(allowed: found nothing, expected true or false)"],
    ["a verdict as text", () => ({ allowed: "true" }), '(allowed: found "true", expected true or false)'],
    ["another uid", () => ({ allowed: true, uid: "other" }), "its uid is that of another request"],
    ["a deep answer", answering(200, "[".repeat(2000)), "nested deeper than the limit of 1000 levels"],
    ["a 202", answering(202, '{"allowed":true}'), "answered HTTP 202"],
    ["a redirect", answering(302, "", { location: "/other" }), "answered HTTP 302"],
    ["gigabytes", gigabytes(200), "answered past the limit of 16 MiB"],
    ["gigabytes of an error", gigabytes(500), "answered HTTP 500"],
    ["a Retry-After", answering(503, "busy\u001b", { "retry-after": "1" }), "answered HTTP 503 (busy\\u001b)"],
    ["no route", answering(404, "404 page not found"), "is not at its URL"],
    ["no function", answering(404, "error finding function sick.openfaas-fn: x"), "was not found by the gateway"],
    ["no scale-up", answering(500, "error finding function sick.openfaas-fn: x"), "could not be scaled up"],
    ["no provider", answering(502, ""), "a gateway that timed out or lost its provider"],
    ["no pod", answering(503, "No endpoints available for: sick.", marked("proxy")), "has no ready pod"],
    ["no service", answering(500, "Can't reach service for: sick.", marked("proxy")), "not be reached by the gateway"],
    ["too many functions", answering(405, "Function invocations disabled"), "has switched all calls off"],
    ["max_inflight", answering(429, "Concurrent request limit exceeded", marked("faas-middleware")), "its own limit"],
    ["no child", answering(500, "", marked("of-watchdog")), "is not listening behind its watchdog"],
    ["exec_timeout", answering(504, "", marked("of-watchdog")), "ran past its watchdog's time limit"],
  ])("%s", async (_name, fault, cause, timeout = "30s") => {
    gateway.functions.sick = fault;
    const { status, headers, body } = await proxy.post(`/validate?timeout=${timeout}`, reviewOf());
    expect([status, headers["retry-after"]]).toEqual([500, undefined]);
    expect(body).toMatchObject({ kind: "Status", apiVersion: "v1", status: "Failure", code: 500 });
    expect(body.message).toMatch(/^function "sick" .+; check .+/);
    expect(body.message).toContain(cause);

    gateway.functions.sick = allow;
    expect((await proxy.validate()).allowed).toBe(true);
  });
});

test("a gateway that is down fails calls, and the first call after it is back works", async () => {
  const port = await freePort();
  const { proxy } = await startRig({ validate: plain("a") }, {}, { GATEWAY_URL: `http://127.0.0.1:${port}` });
  for (let count = 0; count < 10; count++) await expect(proxy.validate()).rejects.toThrow("the connection was refused");
  const gateway = await startMockGateway({}, port);
  onTestFinished(() => gateway.close());
  expect((await proxy.validate()).allowed).toBe(true);
});

describe("stale connections", () => {
  test("a call that meets one is tried again, once", async () => {
    const { proxy, gateway } = await startRig({ validate: plain("a") });
    const used = new Set();
    gateway.functions.a = (_call, { socket }) => {
      if (used.has(socket)) return void socket?.destroy();
      used.add(socket);
      return allow();
    };
    for (let count = 0; count < 10; count++) expect((await proxy.validate()).allowed).toBe(true);
    expect(gateway.calls.length).toBeGreaterThan(10);

    gateway.functions.a = (_call, response) => void response.destroy();
    expect(await gateway.calledBy(() => proxy.post("/validate", reviewOf()))).toEqual(["a", "a"]);
  });

  test("no review fails when the gateway closes idle sockets at 1 s and reviews come 990 to 1,000 ms apart", async () => {
    const idle = new Map<unknown, NodeJS.Timeout>();
    const closeWhenIdle: MockFunction = (_call, { socket }) => {
      clearTimeout(idle.get(socket));
      idle.set(
        socket,
        setTimeout(() => socket?.destroy(), 1000),
      );
      return allow();
    };
    const { proxy } = await startRig({ validate: plain("a") }, { a: closeWhenIdle });
    for (const gap of [990, 994, 996, 998, 999, 1000, 0]) {
      expect((await proxy.validate()).allowed).toBe(true);
      await sleep(gap);
    }
  });
});

test("when the API server hangs up, the calls behind it are cancelled", async () => {
  let open = 0;
  const wait: MockFunction = (_call, response) => {
    open++;
    response.on("close", () => open--);
  };
  const { proxy } = await startRig({ validate: plain("a", "b") }, { a: wait, b: wait });
  const hangUp = new AbortController();
  const posted = proxy.post("/validate?timeout=30s", reviewOf(), {}, hangUp.signal).catch(() => "aborted");
  await until("both calls", () => open === 2);
  hangUp.abort();
  await until("both calls to close", () => open === 0);
  expect(await posted).toBe("aborted");
  expect(await proxy.metrics()).toContain('function_failures_total{function="b",cause="cancelled"} 1');
});

describe("a function that is unreachable", () => {
  const routes = { validate: [{ function: "a", timeoutSeconds: 0.2 }] };
  const messageOf = async (proxy: TestProxy) => (await proxy.post("/validate", reviewOf())).body.message ?? "allowed";

  test("is failed without a call, and is called again once it recovers", async () => {
    const { proxy, gateway } = await startRig(routes, { a: hang, "a/health": hang });
    await until("calls to stop", async () => (await messageOf(proxy)).includes("was not called: it answers neither"));
    Object.assign(gateway.functions, { a: allow, "a/health": allow });
    await until("calls to resume", async () => (await messageOf(proxy)) === "allowed");
  });

  test("is skipped under Ignore", async () => {
    const { proxy } = await startRig(routes, { a: hang, "a/health": hang }, { FAILURE_POLICY: "Ignore" });
    const skipped = async () => (await proxy.validate()).auditAnnotations.skipped;
    await until("calls to stop", async () => (await skipped()) === "a: unreachable");
  });

  test.each([
    ["throw", answering(500, "boom")],
    ["dawdle", hang],
  ])("is not one that some objects make %s", async (_name, fault) => {
    const { proxy, gateway } = await startRig(routes, { a: fault });
    for (let count = 0; count < 12; count++) expect(await messageOf(proxy)).not.toContain("was not called");
    gateway.functions.a = allow;
    await until("an answer", async () => (await messageOf(proxy)) === "allowed");
  });
});

test("a sick function's calls are capped, and the others are still called", async () => {
  const released = gate();
  const { proxy, gateway } = await startRig(
    {
      validate: [
        { function: "sick", kinds: ["Pod"] },
        { function: "well", kinds: ["Service"] },
      ],
    },
    { sick: () => released.opened.then(allow) },
  );
  const waiting = [];
  while (waiting.length < 512) {
    waiting.push(...Array.from({ length: 64 }, () => proxy.post("/validate?timeout=30s", reviewOf())));
    await until("the calls to arrive", () => gateway.calls.length === waiting.length);
  }

  const { status, body } = await proxy.post("/validate", reviewOf());
  expect([status, body.message]).toEqual([503, expect.stringContaining("at the limit of 512 calls in flight")]);
  expect((await proxy.validate(requestFor(objectOf("Service")))).allowed).toBe(true);
  released.open();
  expect(new Set((await Promise.all(waiting)).map((answer) => answer.status))).toEqual(new Set([200]));
});

test("shadow calls are dropped when too many wait, and the same function's real calls go on", async () => {
  const { proxy, gateway } = await startRig(
    { validate: [{ function: "a", mode: "shadow", params: { trial: true } }, { function: "a" }] },
    { a: ({ headers }) => (headers["x-admission-params"] ? hang() : allow()) },
  );
  for (let count = 0; count < 70; count++) expect((await proxy.validate()).allowed).toBe(true);
  expect(await proxy.metrics()).toContain('faas_admit_shadow_calls_dropped_total{function="a"} 6');
  expect(gateway.calls).toHaveLength(70 + 64);
});

test("on SIGTERM it turns unready, answers what is in flight and what still comes, and exits 0", async () => {
  const released = gate();
  const { proxy, gateway } = await startRig({ validate: plain("a") }, { a: () => released.opened.then(allow) });
  const inFlight = proxy.post("/validate?timeout=30s", reviewOf());
  await until("the call", () => gateway.calls.length === 1);
  proxy.child.kill("SIGTERM");
  await until("unreadiness", async () => (await fetch(`${proxy.metricsUrl}/readyz`)).status === 503);

  await sleep(1000);
  gateway.functions.a = allow;
  const late = await proxy.post("/validate", reviewOf());
  expect([late.body.response.allowed, late.headers.connection]).toEqual([true, "close"]);

  await until("the listener to close", () =>
    proxy.validate().then(
      () => false,
      () => true,
    ),
  );
  released.open();
  expect((await inFlight).body.response.allowed).toBe(true);
  expect(await proxy.exited).toBe(0);
});
