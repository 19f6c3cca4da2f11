// What a look-up costs, with Ingresses from a stand-in API server. Run it with: npm run bench:lookups
import { randomUUID } from "node:crypto";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { bundleFunction } from "../support/functions.ts";
import { ingress, uniqueHostProject } from "../support/manual.ts";
import { type MockApiServer, startMockApiServer } from "../support/mock-api-server.ts";
import { COMMAND } from "../support/paths.ts";
import { freePort, until } from "../support/processes.ts";
import { requestFor, reviewOf } from "../support/reviews.ts";
import { ask, sendAllowed } from "./support/load.ts";
import { interleave, median } from "./support/statistics.ts";
import { markdownTable, reportTargets, whole } from "./support/targets.ts";
import { describeMachine, openWorkbench } from "./support/workbench.ts";

const SIZES = [2000, 10_000, 20_000];
const ROUNDS = 5;
const NAMESPACES = 50;

const READS_ALL = uniqueHostProject()["unique-host/handler.ts"] ?? "";
const READS_NONE = READS_ALL.replace('{ lookups: ["Ingress"] }, ', "").replace('await cluster.list("Ingress")', "[]");

const bench = await openWorkbench();
const machine = describeMachine();
const body = (host: string) => Buffer.from(JSON.stringify(reviewOf(requestFor(realistic(0, host)))));

function realistic(index: number, host = `web-${index}.example.com`) {
  const name = `web-${index}`;
  const metadata = {
    namespace: `team-${index % NAMESPACES}`,
    labels: { "app.kubernetes.io/name": name, "app.kubernetes.io/part-of": "shop" },
    uid: randomUUID(),
    creationTimestamp: "2026-01-01T00:00:00Z",
    managedFields: [
      { manager: "kubectl", fieldsV1: { "f:metadata": { "f:labels": {} }, "f:spec": { "f:rules": {} } } },
    ],
    annotations: { "cert-manager.io/cluster-issuer": "letsencrypt" },
  };
  const paths = [{ path: "/", pathType: "Prefix", backend: { service: { name, port: { number: 80 } } } }];
  const spec = {
    ingressClassName: "nginx",
    tls: [{ hosts: [host], secretName: name }],
    rules: [{ host, http: { paths } }],
  };
  return { ...ingress(name, host, metadata), spec };
}

/** A function, behind a proxy of its own. */
async function startSystem(bundle: string, api: MockApiServer) {
  const [port, functionPort] = [await freePort(), await freePort()];
  const loopback = { BIND_ADDRESS: "127.0.0.1", METRICS_PORT: "0" };
  const route = { FUNCTION_NAME: "policy", FUNCTION_URL: `http://127.0.0.1:${functionPort}/` };
  const proxy = bench.start(bench.node, [COMMAND, "proxy"], {
    ...loopback,
    ...bench.tlsFiles,
    ...route,
    PORT: `${port}`,
  });
  const endpoint = { url: `https://127.0.0.1:${port}/validate`, ca: bench.ca };
  await sleep(1500);
  const began = performance.now();
  const policy = bench.start(bench.node, [bundle], {
    ...loopback,
    PORT: `${functionPort}`,
    LOOKUP_KUBECONFIG: api.kubeconfig,
  });
  await until("the function", () => fetch(`${route.FUNCTION_URL}_/health`));
  await until("the first verdict", () => ask(endpoint, body("free.example.com")));
  return { endpoint, proxy, policy, startMs: performance.now() - began };
}

const readsSoFar = ({ requests }: MockApiServer) => requests.filter((one) => !one.startsWith("WATCH")).length;

async function measure(api: MockApiServer, bundles: string[], size: number) {
  const systems = [];
  for (const bundle of bundles) systems.push(await startSystem(bundle, api));
  const [none, all] = systems;
  if (!none || !all) throw new Error("expected two systems");
  const megabytes = all.policy.residentMegabytes - none.policy.residentMegabytes;
  if ((await ask(all.endpoint, body(`web-${size - 1}.example.com`))).allowed) throw new Error("a duplicate passed");

  const readsBefore = readsSoFar(api);
  const load = { body: body("free.example.com"), requests: 400, connections: 1 };
  for (const { endpoint } of systems) await sendAllowed(endpoint, { ...load, requests: 2000 });
  const samples = await interleave(systems, ROUNDS, async ({ endpoint, proxy, policy }) => {
    const [proxyBefore, policyBefore] = [proxy.cpuSeconds, policy.cpuSeconds];
    await sendAllowed(endpoint, load);
    const own = ((policy.cpuSeconds - policyBefore) / load.requests) * 1e6;
    return { own, total: own + ((proxy.cpuSeconds - proxyBefore) / load.requests) * 1e6 };
  });
  const reads = readsSoFar(api) - readsBefore;
  await Promise.all(systems.flatMap(({ proxy, policy }) => [proxy.stop(), policy.stop()]));
  const costs = (field: "own" | "total") => samples.map((rounds) => median(rounds.map((round) => round[field])));
  return { size, total: costs("total"), own: costs("own"), megabytes, startMs: all.startMs, reads };
}

const api = await startMockApiServer();
try {
  const bundles = [
    await bundleFunction({ code: READS_NONE }, join(bench.folder, "none")),
    await bundleFunction({ code: READS_ALL }, join(bench.folder, "all")),
  ];
  const runs = [];
  for (const size of SIZES) {
    while (api.objects.length < size) api.objects.push(realistic(api.objects.length));
    console.error(`Measuring with ${whole(size)} Ingresses`);
    runs.push(await measure(api, bundles, size));
  }

  const pair = (costs: number[]) => costs.map(whole).join(" → ");
  const heads = ["Ingresses", "CPU µs, reading none → all", "of that, the function", "added MB", "first verdict, ms"];
  const rows = runs.map((run) => [
    whole(run.size),
    pair(run.total),
    pair(run.own),
    whole(run.megabytes),
    whole(run.startMs),
  ]);
  console.log(`${machine}\n\n${markdownTable(heads, rows)}`);
  const [none = Number.NaN, all = Number.NaN] = runs[0]?.total ?? [];
  const reads = runs.reduce((sum, run) => sum + run.reads, 0);
  reportTargets([
    {
      what: "A review that reads 2,000 Ingresses, against one that reads none",
      found: all / none,
      unit: "×",
      limit: 2,
    },
    { what: "Calls to the API server that reviews caused", found: reads, unit: "", limit: 0 },
  ]);
} finally {
  api.close();
}
