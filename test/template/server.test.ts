import { once } from "node:events";
import { existsSync } from "node:fs";
import { request as httpRequest } from "node:http";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { MAX_REVIEW_BYTES, MIB } from "#protocol";
import { type RunningFunction, spawnFunction, startFunction } from "../support/functions.ts";
import { makeFolder } from "../support/paths.ts";
import { logsOf, until } from "../support/processes.ts";
import { requestFor } from "../support/reviews.ts";

// The object's name says what the handler does. "hold" waits for the process to get SIGUSR2.
const code = `
  import { once } from "node:events";
  import { validateAny } from "faas-admit";
  export default validateAny(async ({ name, object, log }) => {
    const text = JSON.stringify(object) + atob(object.data?.key ?? "");
    if (name === "hold") await Promise.all([once(process, "SIGUSR2"), log("holding")]);
    if (name === "deny") return text;
    if (name === "throw") throw Object.assign(new Error(text + "\\n    at " + text, { cause: new Error(text) }), { name: text });
    if (name === "throw-text") throw text;
    if (name === "forget") Promise.reject(new Error(text));
    if (name === "crash") setTimeout(() => { throw new Error(text) });
  });`;

const named = (name: string, fields = {}) =>
  requestFor({ apiVersion: "v1", kind: "ConfigMap", metadata: { name }, ...fields }, { uid: crypto.randomUUID() });

async function startOwn(env: Record<string, string>) {
  const running = await startFunction({ code }, env);
  onTestFinished(async () => void (await running.stop()));
  return running;
}

const logged = (running: RunningFunction, text: string) =>
  until(`the log line "${text}"`, () => running.logs().find((line) => String(line.msg).includes(text)));

/** Starts a chunked POST, as the gateway makes them. */
function openCall(url: string) {
  const request = httpRequest(url, { method: "POST", agent: false, headers: { connection: "keep-alive" } });
  onTestFinished(() => void request.destroy());
  const answer = once(request, "response").then(async ([response]) => ({
    status: response.statusCode,
    ...JSON.parse(Buffer.concat(await response.toArray()).toString()),
  }));
  request.on("error", () => {});
  return { request, answer };
}

describe("a function's server", () => {
  let running: RunningFunction;
  beforeAll(async () => {
    running = await startFunction({ code });
  });
  afterAll(() => running.stop());

  function post(body: string | Buffer) {
    const { request, answer } = openCall(running.url);
    request.write(body);
    request.end();
    return answer;
  }

  test.each(["/_/health", "/_/ready"])("answers %s, and keeps the connection for long", async (path) => {
    const response = await fetch(running.url + path);
    expect([response.status, response.headers.get("keep-alive")]).toEqual([200, "timeout=120"]);
  });

  test("takes a chunked UPDATE of a 1 MiB object", async () => {
    const request = named("a", { big: "x".repeat(MIB) });
    const body = JSON.stringify({ ...request, operation: "UPDATE", oldObject: request.object });
    expect(await post(body)).toEqual({ status: 200, uid: request.uid, allowed: true });
  });

  test("refuses each bad body by its cause, and then works", async () => {
    const refusal = (status: number, text: string) => ({ status, message: expect.stringContaining(text) });
    expect(await post(Buffer.alloc(MAX_REVIEW_BYTES + 1, " "))).toEqual(refusal(413, "limit of 16 MiB"));
    expect(await post("")).toEqual(refusal(400, "found nothing, expected JSON"));
    expect(await post("{")).toEqual(refusal(400, "not valid JSON"));
    expect(await post("[".repeat(2000))).toEqual(refusal(400, "limit of 1000 levels"));
    expect(await post('{"kind": {"kind": "Pod"}}')).toEqual(refusal(400, "operation: found nothing"));
    expect(await post('{"kind": "AdmissionReview"}')).toEqual(refusal(400, 'expected only its "request"'));
    expect((await fetch(running.url)).status).toBe(405);
    expect((await running.call(named("a"))).allowed).toBe(true);
  });

  test("refuses calls past its limit on bytes in flight, and frees those of a caller that hangs up", async () => {
    const calls = [1, 2, 3].map(() => openCall(running.url));
    for (const { request } of calls) request.write(Buffer.alloc(15 * MIB, " "));
    const first = await Promise.any(calls.map(({ answer }) => answer));
    expect(first).toEqual({ status: 429, message: expect.stringContaining("limit of 32 MiB") });
    for (const { request } of calls) request.destroy();
    const big = JSON.stringify(named("a", { big: "x".repeat(15 * MIB) }));
    expect(await until("room for a big call", async () => (await post(big)).allowed)).toBe(true);
  });

  test.each(["mutate", "convert", "other"])("fails when called to %s", async (phase) => {
    expect(await running.call(named("a"), { phase })).toMatchObject({
      status: 400,
      message: `called in the phase "${phase}", but it can only validate: check the route that names it`,
    });
  });

  test("logs a denial and a failure under their uids, and nothing for an allowed request", async () => {
    const [allowed, denied, failed] = [named("a"), named("deny"), named("throw")];
    for (const request of [allowed, denied, failed]) await running.call(request);
    const linesOf = ({ uid }: { uid: string }) => running.logs().filter((line) => line.uid === uid);
    await until("the failure's line", () => linesOf(failed)[0]);
    expect(linesOf(allowed)).toEqual([]);
    expect(linesOf(denied)).toMatchObject([{ level: "info", msg: "denied", kind: "ConfigMap", name: "deny" }]);
    expect(linesOf(failed)).toMatchObject([{ level: "error", frames: expect.arrayContaining([expect.any(String)]) }]);
  });

  test("logs a body that it cannot read under the call's id", async () => {
    await running.call([], { headers: { "x-call-id": "call-1" } });
    expect(await until("the line", () => running.logs().find((line) => line.uid === "call-1"))).toMatchObject({
      status: 400,
    });
  });

  test("says so when its port is taken", async () => {
    const second = await spawnFunction({ code }, { PORT: new URL(running.url).port });
    expect(await second.exited).toBe(1);
    expect(logsOf(second)).toMatchObject([{ msg: expect.stringContaining("EADDRINUSE") }]);
  });
});

test("a mutator that is called to validate fails", async () => {
  const running = await startFunction({ code: code.replaceAll("validateAny", "mutateAny") });
  const answer = await running.call(named("a"), { phase: "validate" });
  await running.stop();
  expect(answer).toMatchObject({
    status: 400,
    allowed: undefined,
    message: expect.stringContaining("can only mutate"),
  });
});

test("a handler that hangs and a sender that stalls both meet the time limit", async () => {
  const running = await startOwn({ CALL_TIMEOUT_SECONDS: "1" });
  const stalled = openCall(running.url);
  stalled.request.write("{");
  const message = expect.stringContaining("limit of 1 s");
  expect(await running.call(named("hold"))).toMatchObject({ status: 504, message });
  expect(await stalled.answer).toEqual({ status: 408, message });
});

test("calls past the limit are refused until one ends, and probes still pass", async () => {
  const running = await startOwn({ MAX_CALLS_IN_FLIGHT: "1" });
  const request = named("hold");
  const held = running.call(request);
  expect(await logged(running, "holding")).toMatchObject({ uid: request.uid });
  expect(await running.call(named("a"))).toMatchObject({ status: 429, message: expect.stringContaining("1 calls") });
  expect((await fetch(`${running.url}/_/health`)).status).toBe(200);
  running.child.kill("SIGUSR2");
  expect((await held).allowed).toBe(true);
  expect((await running.call(named("a"))).allowed).toBe(true);
});

test("on SIGTERM it turns unready, answers on, drains and exits 0", async () => {
  const running = await startOwn({ SHUTDOWN_DELAY_SECONDS: "3" });
  const held = running.call(named("hold"));
  await logged(running, "holding");
  running.child.kill("SIGTERM");
  await logged(running, "stopping");
  const probe = (path: string) =>
    fetch(running.url + path).then(
      ({ status }) => status,
      () => "refused",
    );
  const [health, ready, late] = await Promise.all([probe("/_/health"), probe("/_/ready"), running.call(named("a"))]);
  expect([health, ready, late.allowed]).toEqual([503, 503, true]);
  await until("the port to close", async () => (await probe("/_/health")) === "refused");
  running.child.kill("SIGUSR2");
  expect((await held).allowed).toBe(true);
  expect(await running.exited).toBe(0);
});

test("it listens, and writes the exec probe's file, only after its set-up", async () => {
  const folder = makeFolder();
  onTestFinished(folder.remove);
  const lock = join(folder.path, ".lock");
  const setup = `{ async setup() {
    const alive = setInterval(() => {}, 1000);
    await Promise.all([once(process, "SIGUSR2"), console.error("waiting")]);
    clearInterval(alive);
  } }, async (`;
  const started = await spawnFunction({ code: code.replace("async (", setup) }, { HEALTH_LOCK_FILE: lock });
  onTestFinished(async () => void (await started.stop()));
  await until("the set-up to begin", () => started.stderr().includes("waiting"));
  expect([logsOf(started), existsSync(lock)]).toEqual([[], false]);
  started.child.kill("SIGUSR2");
  await until("the function to listen", () => started.stdout().includes("listening"));
  expect(existsSync(lock)).toBe(true);
});

test("no value of a Secret reaches a log or a failure's message, whatever the handler does", async () => {
  const running = await startOwn({ LOG_LEVEL: "trace" });
  const marker = "marker-of-a-secret";
  const annotations = { "kubectl.kubernetes.io/last-applied-configuration": marker };
  const failures = [];
  for (const name of ["allow", "deny", "throw", "throw-text", "forget", "crash"]) {
    const secret = { apiVersion: "v1", kind: "Secret", metadata: { name, annotations }, data: { key: btoa(marker) } };
    const answer = await running.call(requestFor(secret));
    if (answer.status !== 200) failures.push(answer.message);
  }
  expect(await running.exited).toBe(1);
  expect(failures).toHaveLength(2);
  expect(running.logs().filter((line) => String(line.msg).includes("withheld"))).toHaveLength(4);
  const everything = running.stdout() + running.stderr() + failures.join();
  expect(everything).not.toContain(marker);
  expect(everything).not.toContain(btoa(marker));
});
