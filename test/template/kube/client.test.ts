import { writeFileSync } from "node:fs";
import { createServer, type RequestListener } from "node:http";
import { createServer as createTlsServer } from "node:https";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, onTestFinished, test, vi } from "vitest";
import { proxyFromVariables } from "../../../cli/cluster/proxy-variables.ts";
import { ClusterClient } from "../../../template/admission-ts/kube/client.ts";
import { podConnection } from "../../../template/admission-ts/kube/connection.ts";
import { listItems } from "../../../template/admission-ts/kube/pages.ts";
import { writeCertificate } from "../../support/certificates.ts";
import { makeFolder } from "../../support/paths.ts";
import { listenOnLoopback } from "../../support/tunnels.ts";

/** A client of a server that gives each request to the next listener. */
async function clientOf(listeners: RequestListener[], timeoutMs?: number) {
  const server = createServer((request, response) => listeners.shift()?.(request, response));
  const url = new URL(`http://127.0.0.1:${await listenOnLoopback(server)}`);
  const client = new ClusterClient({ server: url, credentials: { current: () => ({}) } }, timeoutMs);
  onTestFinished(() => {
    client.close();
    server.close();
  });
  return client;
}

const page =
  (name: string, next = ""): RequestListener =>
  (_request, response) => {
    const body = JSON.stringify({ metadata: { continue: next }, items: [{ name }] });
    response.writeHead(200, { "Content-Encoding": "gzip" }).end(gzipSync(body));
  };
const busy =
  (seconds?: number): RequestListener =>
  (_request, response) =>
    response.writeHead(429, seconds === undefined ? {} : { "Retry-After": seconds }).end("busy");
const cut: RequestListener = (request) => request.socket.destroy();

test("a list goes on after a 429 with Retry-After, and after a cut connection", async () => {
  const client = await clientOf([busy(0), page("a", "more"), busy(1), cut, page("b")]);
  const items = [];
  for await (const item of listItems(client, { path: "/api/v1/pods" })) items.push(item);
  expect(items).toEqual([{ name: "a" }, { name: "b" }]);
});

test.each([
  ["it has no Retry-After", [busy()]],
  ["the wait would pass the timeout", [busy(60)]],
  ["ten retries got it too", Array(11).fill(busy(0))],
])("a 429 is the answer if %s", async (_name, listeners) => {
  const client = await clientOf([...listeners, page("a")]);
  expect(await client.send("GET", "/")).toMatchObject({ status: 429, text: "busy" });
});

test("a write is not repeated after a cut connection", async () => {
  const client = await clientOf([cut, page("a")]);
  await expect(client.send("POST", "/", {}, {})).rejects.toThrow("cannot reach the API server: socket hang up");
});

test("an answer that stops halfway ends at the timeout", async () => {
  const client = await clientOf([(_request, response) => response.write("{")], 200);
  await expect(client.send("GET", "/")).rejects.toThrow("cannot reach the API server: no answer in 0.2 s");
});

test("in a Pod, a rotated token is used at once, over the same connection", async () => {
  const folder = makeFolder();
  const { authority, pair } = await writeCertificate(folder.path);
  const server = createTlsServer(pair, ({ headers, socket }, response) =>
    response.end(`${headers.authorization} ${socket.remotePort}`),
  );
  vi.stubEnv("KUBERNETES_SERVICE_HOST", "127.0.0.1");
  vi.stubEnv("KUBERNETES_SERVICE_PORT", String(await listenOnLoopback(server)));
  writeFileSync(join(folder.path, "ca.crt"), authority.cert);
  const client = new ClusterClient(podConnection(folder.path));
  onTestFinished(() => {
    vi.unstubAllEnvs();
    client.close();
    server.close();
    folder.remove();
  });

  writeFileSync(join(folder.path, "token"), "first");
  const { text } = await client.send("GET", "/");
  expect(text).toMatch(/^Bearer first \d+$/);
  writeFileSync(join(folder.path, "token"), "second");
  expect((await client.send("GET", "/")).text).toBe(text.replace("first", "second"));
});

test.each([
  ["https://api.corp.test", "corp.test", false],
  ["https://corp.test", ".corp.test", true],
  ["https://api.corp.test", "other, *.CORP.test", false],
  ["https://notcorp.test", "corp.test", true],
  ["https://corp.test:6443", "corp.test:443", true],
  ["https://corp.test", "corp.test:443", false],
  ["https://10.1.2.3", "10.0.0.0/8", false],
  ["https://11.1.2.3", "10.0.0.0/8,1.2.3,11.0.0.0/99", true],
  ["https://[fd00::1]:6443", "[fd00:0::1]:6443", false],
  ["https://corp.test", "*", false],
  ["http://corp.test", "", false],
])("%s with NO_PROXY=%s uses HTTPS_PROXY: %s", (server, NO_PROXY, isProxied) => {
  const proxy = proxyFromVariables(new URL(server), { HTTPS_PROXY: "127.0.0.1:1", NO_PROXY });
  expect(proxy?.host).toBe(isProxied ? "127.0.0.1:1" : undefined);
});
