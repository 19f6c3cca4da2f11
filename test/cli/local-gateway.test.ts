// The gateway alone, in front of a plain HTTP server that shows what reached it.
import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { request } from "undici";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { type Gateway, startGateway } from "../../cli/local/gateway.ts";

const echo = createServer({ keepAliveTimeout: 120_000, maxHeaderSize: 128 * 1024 }, async (call, response) => {
  const body = await text(call);
  if (call.url === "/drop") call.socket.destroy();
  else if (call.url === "/cut") response.write('{"allowed":', () => call.socket.destroy());
  else if (call.url === "/teapot") response.writeHead(418).end("short and stout");
  else if (call.url !== "/hang") response.end(JSON.stringify({ url: call.url, headers: call.headers, body }));
});

function find(name: string, namespace: string) {
  if (namespace !== "openfaas-fn" || !["echo", "broken"].includes(name)) throw new Error("not found");
  return {
    async replica() {
      if (name === "broken") throw new Error("did not start");
      return { serve: (call) => call(echo.address().port) };
    },
  };
}

let gateway: Gateway;
beforeAll(async () => {
  await once(echo.listen(0, "127.0.0.1"), "listening");
  gateway = await startGateway({ port: 0, find });
});
afterAll(() => {
  gateway.close();
  echo.close().closeAllConnections();
});

async function post(path: string, headers = {}, body = "{}", url = gateway.url) {
  const answer = await request(url + path, { method: "POST", headers, body });
  return { status: answer.statusCode, headers: answer.headers, text: await answer.body.text() };
}

test.each([
  ["/function/echo", "/"],
  ["/function/echo.openfaas-fn/", "/"],
  ["/function/echo?a=%2F", "/?a=%2F"],
  ["/function/echo/a%2Fb%20c%3F%0A?d", "/a/b%20c%3F%0A?d"],
])("%s reaches the function as %s", async (path, seen) => {
  expect(JSON.parse((await post(path)).text).url).toBe(seen);
});

test("a body of any size arrives whole and chunked", async () => {
  const body = "é".repeat(10_000_000);
  const seen = JSON.parse((await post("/function/echo", {}, body)).text);
  expect(seen.body === body).toBe(true);
  expect(seen.headers["transfer-encoding"]).toBe("chunked");
  expect(seen.headers).not.toHaveProperty("content-length");
});

test("headers are added, passed on and dropped as the real gateway does", async () => {
  const passed = { authorization: "Bearer x", "content-type": "text/x-mine", "x-admission-params": "x".repeat(60_000) };
  const answer = await post("/function/echo", { ...passed, te: "trailers" });
  const seen = JSON.parse(answer.text).headers;
  expect(seen).toMatchObject({
    ...passed,
    "x-call-id": expect.stringMatching(/^[0-9a-f-]{36}$/),
    "x-start-time": expect.stringMatching(/^\d{19}$/),
    "x-forwarded-for": expect.stringMatching(/^127\.0\.0\.1:\d+$/),
    "x-forwarded-host": new URL(gateway.url).host,
  });
  expect(seen).not.toHaveProperty("te");
  expect(answer.headers).toMatchObject({
    "x-call-id": seen["x-call-id"],
    "x-start-time": seen["x-start-time"],
    "x-served-by": "openfaas-ce/local",
    "content-type": "text/x-mine",
    "keep-alive": "timeout=120",
  });
});

test("a caller's own call id is passed on, and not echoed", async () => {
  const answer = await post("/function/echo", { "x-call-id": "mine" });
  expect(JSON.parse(answer.text).headers["x-call-id"]).toBe("mine");
  expect(answer.headers).not.toHaveProperty("x-call-id");
});

test.each([
  ["/healthz", 200, "OK"],
  ["/system/functions", 401, "invalid credentials"],
  ["/function/", 404, "404 page not found\n"],
  ["/function/e$cho", 404, "404 page not found\n"],
  ["/function/absent", 404, "error finding function absent.openfaas-fn: not found"],
  ["/function/echo.other", 404, "error finding function echo.other: not found"],
  ["/function/broken", 500, "error finding function broken.openfaas-fn: did not start"],
])("%s is answered by the gateway itself, with %i", async (path, status, body) => {
  const answer = await post(path);
  expect(answer).toMatchObject({ status, text: body });
  expect(answer.headers).not.toHaveProperty("x-served-by");
});

test("a function's own status passes through", async () => {
  expect(await post("/function/echo/teapot")).toMatchObject({ status: 418, text: "short and stout" });
});

test("a dropped connection is the provider's 500", async () => {
  expect(await post("/function/echo/drop")).toMatchObject({
    status: 500,
    text: "Can't reach service for: echo.\n",
    headers: { "x-openfaas-internal": "proxy" },
  });
});

test("a failure in mid-body leaves a 200 that is cut off", async () => {
  const answer = await request(`${gateway.url}/function/echo/cut`, { method: "POST" });
  expect(answer.statusCode).toBe(200);
  await expect(answer.body.text()).rejects.toThrow();
});

test("a function that is too slow gets an empty 502", async () => {
  const impatient = await startGateway({ port: 0, find, upstreamTimeoutMs: 50 });
  onTestFinished(impatient.close);
  expect(await post("/function/echo/hang", {}, "{}", impatient.url)).toMatchObject({ status: 502, text: "" });
});
