import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { writeCertificate } from "../support/certificates.ts";
import { startFunction } from "../support/functions.ts";
import { makeFolder, ROOT } from "../support/paths.ts";
import { freePort, type Started, start, until } from "../support/processes.ts";
import { startProxy } from "../support/proxy.ts";
import { type Cluster, startCluster } from "./support/cluster.ts";
import { startService } from "./support/service.ts";
import { registerWebhook } from "./support/webhooks.ts";

const CREATES = 2000;
const WRITERS = 4;
const RECOVERY_MS = 3000;
const PODS = "/api/v1/namespaces/default/pods";

/** Copies of one program behind a Service. */
async function startTier(
  count: number,
  launch: (port: number) => Promise<{ readyUrl: string; begin(): Promise<Pick<Started, "stop">> }>,
) {
  const copies = [];
  for (let index = 0; index < count; index++) {
    const port = await freePort();
    const { readyUrl, begin } = await launch(port);
    copies.push({ port, readyUrl, begin, running: await begin() });
  }
  const service = await startService(copies);
  const allReady = () => until("every copy to be ready", () => service.ready.size === count);
  onTestFinished(async () => {
    service.close();
    await Promise.all(copies.map(({ running }) => running.stop()));
  });
  await allReady();
  return { port: service.port, copies, allReady };
}
type Tier = Awaited<ReturnType<typeof startTier>>;

async function startStack(cluster: Cluster) {
  const folder = makeFolder();
  onTestFinished(folder.remove);
  const { authority, env } = await writeCertificate(folder.path);
  const functions = await startTier(2, async (port) => ({
    readyUrl: `http://127.0.0.1:${port}/_/health`,
    begin: () => startFunction("requiredlabel", { PORT: String(port), LABELS: "team" }),
  }));
  const gateway = await startTier(1, async (port) => {
    const script = join(ROOT, "test/cluster/fixtures/gateway.ts");
    const readyUrl = `http://127.0.0.1:${port}/healthz`;
    async function begin() {
      const started = start(process.execPath, ["--import=tsx", script, `${port}`, `${functions.port}`], { cwd: ROOT });
      await until("the gateway", () => fetch(readyUrl));
      return started;
    }
    return { readyUrl, begin };
  });
  const proxies = await startTier(2, async (port) => {
    const ports = { PORT: String(port), METRICS_PORT: String(await freePort()) };
    const routing = { GATEWAY_URL: `http://127.0.0.1:${gateway.port}`, FUNCTION_NAME: "requiredlabel" };
    return {
      readyUrl: `http://127.0.0.1:${ports.METRICS_PORT}/readyz`,
      begin: () => startProxy({ ...env, ...ports, ...routing }),
    };
  });
  const url = `https://127.0.0.1:${proxies.port}/validate`;
  await registerWebhook(cluster, { type: "validating", url, ca: authority.cert, rules: [{ resources: ["pods"] }] });
  return { function: functions, gateway, proxy: proxies };
}

/** Creates good and bad Pods in turn, until it is stopped and has made enough. */
function startWriters(cluster: Cluster) {
  const creates: { good: boolean; began: number; ended: number; status: number }[] = [];
  let count = 0;
  let stopping = false;
  const limit = Date.now() + 240_000;
  async function write() {
    while ((!stopping || count < CREATES) && Date.now() < limit) {
      const good = count % 2 === 0;
      const metadata = { name: `${good ? "good" : "bad"}-${count++}`, labels: good ? { team: "shop" } : {} };
      const began = Date.now();
      const { status } = await cluster.request("POST", PODS, {
        metadata,
        spec: { containers: [{ name: "a", image: "a" }] },
      });
      creates.push({ good, began, ended: Date.now(), status });
      await sleep(50);
    }
  }
  const writing = Promise.all(Array.from({ length: WRITERS }, write));
  return {
    creates,
    goodSince: (time: number) => creates.filter(({ good, began }) => good && began >= time),
    stop() {
      stopping = true;
      return writing;
    },
  };
}

async function replaceEachGently({ copies, allReady }: Tier) {
  for (const copy of copies) {
    expect(await copy.running.stop("SIGTERM")).toBe(0);
    copy.running = await copy.begin();
    await allReady();
  }
}

test("no bad Pod is stored while the function, the gateway and the proxy are killed and restarted", async () => {
  const cluster = await startCluster();
  onTestFinished(() => cluster.stop());
  const tiers = await startStack(cluster);
  const writers = startWriters(cluster);

  await replaceEachGently(tiers.function);
  await replaceEachGently(tiers.proxy);
  const answers = new Set(writers.creates.map(({ good, status }) => `${good ? "good" : "bad"} ${status}`));
  expect(answers).toEqual(new Set(["good 201", "bad 403"]));

  for (const [name, { copies, allReady }] of Object.entries(tiers)) {
    await Promise.all(copies.map(({ running }) => running.stop("SIGKILL")));
    const killed = Date.now();
    await until("creates to fail", () => writers.goodSince(killed).filter(({ status }) => status === 500).length >= 20);
    for (const copy of copies.slice(0, 1)) copy.running = await copy.begin();
    const back = Date.now();
    const first = await until("a good Pod", () => writers.goodSince(back).find(({ status }) => status === 201));
    console.info(`A good Pod was stored ${first.ended - back} ms after the ${name} was back.`);
    expect(first.began - back).toBeLessThan(RECOVERY_MS);
    for (const copy of copies.slice(1)) copy.running = await copy.begin();
    await allReady();
  }

  await writers.stop();
  expect(writers.creates.length).toBeGreaterThanOrEqual(CREATES);
  const names = (await cluster.kubectl(["get", "pods", "-o", "name"])).stdout.trim().split("\n");
  expect(names.filter((name) => !name.startsWith("pod/good-"))).toEqual([]);
  expect(names).toHaveLength(writers.creates.filter(({ status }) => status === 201).length);
});
