// Packed or apart, the same routes give the same answers, metrics and spans.
import { once } from "node:events";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { stringify } from "yaml";
import { makeProject, projectFiles, startDev } from "../support/dev.ts";
import { startPack } from "../support/packs.ts";
import { until } from "../support/processes.ts";
import { startProxy } from "../support/proxy.ts";
import { objectOf, requestFor, reviewOf } from "../support/reviews.ts";
import { SEED } from "../template/protocol/random-json.ts";
import { pod, workload } from "../template/workloads.ts";

/** It does what its params say, in either phase. */
const scripted = `import { mutateAny, validateAny } from "faas-admit";
  import * as z from "zod";
  const settings = z.object({ does: z.string(), value: z.string().default("1") });
  const act = async ({ object, settings: { does, value }, warn }) => {
    if (does === "wait") await new Promise((resolve) => setTimeout(resolve, 2));
    if (does === "throw") throw new Error("told to");
    if (does === "warn") warn("saw " + JSON.stringify([object.metadata.labels, object.data]));
    if (does === "deny") return ["first", { message: "second " + value, field: "spec", check: "two" }];
    if (does === "label") object.metadata.labels = { ...object.metadata.labels, team: value };
    if (does === "unlabel") delete object.metadata.labels;
    if (does === "data") object.data = { ...object.data, [value]: "YQ==" };
    if (does === "rekind") object.kind = "Other";
  };
  export default [mutateAny({ settings }, act), validateAny({ settings }, act)];`;

const ACTIONS = [
  "pass",
  "wait",
  "throw",
  "warn",
  "deny",
  "label",
  "label",
  "label",
  "unlabel",
  "unlabel",
  "data",
  "rekind",
];
const READY_MADE = { mutate: ["default-memory", "inject-env"], validate: ["pod-security", "forbidden-names"] };

function routesOf(phase: "mutate" | "validate") {
  const own = fc.record({
    function: fc.constantFrom("one", "two"),
    params: fc.oneof(
      { weight: 12, arbitrary: fc.record({ does: fc.constantFrom(...ACTIONS), value: fc.constantFrom("a", "b") }) },
      fc.constant({ unknown: true }),
    ),
  });
  const readyMade = fc.record({ function: fc.constantFrom(...READY_MADE[phase]) });
  const sometimes = <Value>(...values: Value[]) => fc.constantFrom(undefined, undefined, undefined, ...values);
  const options = fc.record({
    mode: sometimes("warn", "shadow"),
    failurePolicy: fc.constantFrom("Ignore", "Ignore", "Fail"),
    kinds: sometimes(["Secret", "workloads", "Rollout.argoproj.io"]),
    objectSelector: sometimes({ matchLabels: { team: "a" } }),
    exemptions: sometimes([{ names: ["legacy*"], reason: "old" }]),
  });
  const route = fc.tuple(fc.oneof(own, own, readyMade), options).map(([callee, rest]) => ({ ...callee, ...rest }));
  return fc.array(route, { minLength: 2, maxLength: 6, size: "max" });
}

const metadata = fc.record({
  name: fc.constantFrom("web", "legacy-1", "offensive"),
  labels: fc.constantFrom(undefined, { team: "a" }),
});
const objects = fc.tuple(metadata, fc.boolean()).chain(([meta, hostPID]) => {
  const rollout = { ...workload("Deployment", pod({ hostPID }), meta), apiVersion: "argoproj.io/v1", kind: "Rollout" };
  const secret = objectOf("Secret", { metadata: meta, data: { a: "c2VjcmV0" } });
  return fc.constantFrom<object>(
    pod({ hostPID }, meta),
    workload("Deployment", pod({ hostPID }), meta),
    rollout,
    secret,
  );
});
const requests = fc
  .tuple(objects, fc.boolean())
  .map(([object, isUpdate]) =>
    requestFor({ ...object }, isUpdate ? { oldObject: { ...object, metadata: { name: "web" } } } : {}),
  );

/** Counts each span that it is sent by its name, its attributes and its status. */
async function startCollector() {
  const spans: string[] = [];
  const server = createServer(async (request, response) => {
    for (const { scopeSpans } of Object(await json(request)).resourceSpans) {
      for (const { name, attributes, status } of scopeSpans[0].spans)
        spans.push(JSON.stringify([name, attributes, status]));
    }
    response.end("{}");
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  return { spans, url: `http://127.0.0.1:${Object(server.address()).port}` };
}

test("over generated routes and requests", async () => {
  const project = makeProject(projectFiles({ one: scripted, two: scripted }));
  onTestFinished(project.remove);
  // With the user's own functions routed, dev gives every function a process of its own.
  const [dev, pack] = await Promise.all([
    startDev({}, project.path),
    startPack(["one", "two", ...Object.values(READY_MADE).flat()], project.path),
  ]);
  onTestFinished(async () => void (await Promise.all([dev.stop(), pack.stop()])));
  for (const name of Object.values(READY_MADE).flat()) await fetch(`${dev.gatewayUrl}/function/${name}/_/health`);

  // Each sample has a namespace of its own, so one routes file holds them all.
  const sample = fc.record({
    mutate: routesOf("mutate"),
    validate: routesOf("validate"),
    sent: fc.array(requests, { minLength: 3, maxLength: 3 }),
  });
  const samples = fc.sample(sample, { seed: SEED, numRuns: 60 });
  const label = (name: string, value: string) => ({ function: name, params: { does: "label", value } });
  // Few generated samples have one mutator overwrite another.
  samples.push({ ...samples[0], mutate: [label("one", "a"), label("two", "b")], sent: [requestFor(pod())] });
  const routesIn = (phase: "mutate" | "validate") =>
    samples.flatMap((one, index) => one[phase].map((route) => ({ ...route, namespaces: [`n${index}`] })));
  const routes = stringify(
    { mutate: routesIn("mutate"), validate: routesIn("validate") },
    { aliasDuplicateObjects: false },
  );

  async function observe(variables: Record<string, string>) {
    const collector = await startCollector();
    const tracing = { OTEL_EXPORTER_OTLP_ENDPOINT: collector.url, OTEL_EXPORTER_OTLP_PROTOCOL: "http/json" };
    const proxy = await startProxy({ ...variables, ...tracing, SHUTDOWN_DELAY_SECONDS: "0" }, routes);
    onTestFinished(async () => void (await proxy.stop()));
    const answers = [];
    for (const [index, { sent }] of samples.entries()) {
      for (const request of sent) {
        for (const path of ["/mutate", "/validate"]) {
          const { status, body } = await proxy.post(
            `${path}?timeout=30s`,
            reviewOf({ ...request, namespace: `n${index}` }),
          );
          answers.push({ index, path, status, body });
        }
      }
    }
    const counters = async () => (await proxy.metrics()).match(/^faas_admit_\w+_(total|count)\{.*/gm)?.sort();
    return { answers, counters, spans: async () => proxy.stop("SIGTERM").then(() => collector.spans.sort()) };
  }

  const [apart, packed] = await Promise.all([observe({ GATEWAY_URL: dev.gatewayUrl }), observe(pack.proxyVariables)]);
  for (const [index, answer] of packed.answers.entries()) expect(answer).toEqual(apart.answers[index]);
  // The last shadow calls may still be on their way.
  await until("equal counters", async () => `${await packed.counters()}` === `${await apart.counters()}`).catch(
    () => {},
  );
  expect(await packed.counters()).toEqual(await apart.counters());
  const spans = await packed.spans();
  expect(spans).toEqual(await apart.spans());

  expect(spans.length).toBeGreaterThan(packed.answers.length * 2);
  const all = JSON.stringify(packed.answers);
  for (const text of [
    '"patch"',
    "Forbidden",
    "InternalError",
    "skipped: ",
    '"exempted"',
    '"warned"',
    "overwrote",
    "REDACTED",
  ]) {
    expect(all).toContain(text);
  }
}, 120_000);
