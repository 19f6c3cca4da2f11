import { expect, onTestFinished, test } from "vitest";
import { allow, answering, deny, startMockGateway } from "../support/mock-gateway.ts";
import { until } from "../support/processes.ts";
import { objectOf, requestFor, reviewOf } from "../support/reviews.ts";
import { plain, startRig } from "../support/rig.ts";

test("a denial and a failure each log one line, and an allowed request none", async () => {
  const { proxy, gateway } = await startRig({ validate: plain("a") });
  const request = requestFor(undefined, { userInfo: { username: 'eve"\n\u009b2J' } });
  for (const answer of [allow, deny("no"), answering(500, "boom")]) {
    gateway.functions.a = answer;
    await proxy.post("/validate", reviewOf(request));
  }
  await until("the failure's line", () => proxy.logs().some(({ msg }) => msg === "failed"));
  const about = {
    uid: request.uid,
    user: 'eve"\n\u009b2J',
    kind: "Pod",
    namespace: "shop",
    name: "web",
    function: "a",
  };
  expect(proxy.logs().filter(({ uid }) => uid)).toMatchObject([
    { ...about, level: "info", msg: "denied", message: "no" },
    { ...about, level: "error", msg: "failed", cause: "function-error" },
  ]);
  expect(proxy.stdout()).not.toContain("\u009b");
});

test("metrics count reviews and calls, and traffic adds no series", async () => {
  const routes = { validate: [{ function: "a" }, { function: "b", mode: "warn" }] };
  const { proxy } = await startRig(routes, { b: deny("no") });
  const series = async () => (await proxy.metrics()).match(/^faas_admit_\S+/gm);
  await proxy.validate();
  const before = await series();
  for (let count = 0; count < 20; count++) {
    const overrides = { namespace: `n${count}`, userInfo: { username: `u${count}` } };
    await proxy.validate(requestFor(objectOf(`Kind${count}`), overrides));
  }
  expect(await series()).toEqual(before);

  const metrics = await proxy.metrics();
  expect(metrics).toContain('faas_admit_reviews_total{phase="validate",outcome="allowed"} 21');
  expect(metrics).toContain('faas_admit_review_duration_seconds_count{phase="validate",outcome="allowed"} 21');
  expect(metrics).toContain('function_calls_total{function="b",phase="validate",mode="warn",outcome="denied"} 21');
  const expiry = Number(/^faas_admit_certificate_expiry_timestamp_seconds (\d+)/m.exec(metrics)?.[1]);
  expect(expiry * 1000).toBeGreaterThan(Date.now());
});

const TRACE = "4bf92f3577b34da6a3ce929d0e0e4736";
const PARENT = "00f067aa0ba902b7";

async function startTracedRig(variables: Record<string, string>) {
  const collector = await startMockGateway({ v1: () => ({}) });
  onTestFinished(() => collector.close());
  const otel = { OTEL_EXPORTER_OTLP_ENDPOINT: collector.url, OTEL_BSP_SCHEDULE_DELAY: "10", ...variables };
  const rig = await startRig({ validate: plain("a") }, {}, otel);
  await rig.proxy.post("/validate", reviewOf(), { traceparent: `00-${TRACE}-${PARENT}-01` });
  return { collector, traceparent: rig.gateway.calls[0]?.headers.traceparent };
}

test("the API server's trace continues to the function, and its spans reach the collector", async () => {
  const variables = { OTEL_EXPORTER_OTLP_PROTOCOL: "http/json", OTEL_SERVICE_NAME: "gate" };
  const { collector, traceparent } = await startTracedRig(variables);
  const spans = () => collector.calls.flatMap(({ body }) => body.resourceSpans[0].scopeSpans[0].spans);
  await until("both spans", () => spans().length === 2);
  const [call, review] = spans();
  expect(review).toMatchObject({ name: "POST /validate", traceId: TRACE, parentSpanId: PARENT });
  expect(call).toMatchObject({ name: "call a", traceId: TRACE, parentSpanId: review.spanId });
  expect(traceparent).toBe(`00-${TRACE}-${call.spanId}-01`);
  expect(collector.calls[0]?.text).toContain('{"key":"service.name","value":{"stringValue":"gate"}}');
});

test("spans go as protobuf unless told otherwise", async () => {
  const { collector } = await startTracedRig({});
  const { url, headers } = await until("an export", () => collector.calls[0]);
  expect([url, headers["content-type"]]).toEqual(["/v1/traces", "application/x-protobuf"]);
});

test("the standard variables choose the sampler, and switch tracing off", async () => {
  expect((await startTracedRig({ OTEL_TRACES_SAMPLER: "always_off" })).traceparent).toMatch(/-00$/);
  expect((await startTracedRig({ OTEL_SDK_DISABLED: "true" })).traceparent).toBeUndefined();
});
