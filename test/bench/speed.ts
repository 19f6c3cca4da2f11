// What a review costs, beside the peers. Run it with: npm run bench
import { readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { Command, Option } from "commander";
import buildBinaries from "../cluster/support/build-binaries.ts";
import { startCluster } from "../cluster/support/cluster.ts";
import { timeCreates } from "./parts/creates.ts";
import { growthWithRoutes, growthWithSize, growthWithValidators } from "./parts/growth.ts";
import { checkVerdicts, runSideBySide, tableOf, targetsOf } from "./parts/side-by-side.ts";
import { timeToHealthy } from "./parts/start.ts";
import { captureReviews } from "./support/capture.ts";
import { chartOf } from "./support/chart.ts";
import { reportTargets, type Target } from "./support/targets.ts";
import { describeMachine, openWorkbench } from "./support/workbench.ts";
import { startFaasAdmit } from "./systems/faas-admit.ts";
import { startBareProxy, startControllerRuntime, startOpa, startPepr } from "./systems/peers.ts";
import { stopAll } from "./systems/system.ts";

const PARTS = ["peers", "creates", "start", "size", "routes", "validators"];

const { only, rounds, requests, pod, node, chart } = new Command("npm run bench --")
  .addOption(new Option("--only <part...>", "the parts to run").choices(PARTS).default(PARTS))
  .option("--rounds <count>", "turns for each system", Number, 9)
  .option("--requests <count>", "reviews in a turn", Number, 8000)
  .option("--pod <file>", "a Pod with the six labels", fileURLToPath(new URL("pod.yaml", import.meta.url)))
  .option("--node <path>", "the Node.js that runs the measured processes")
  .option("--chart <file>", "where to write a chart, as SVG")
  .parse()
  .opts();

const bench = await openWorkbench(node);
console.log(`${describeMachine(bench.node)}\n`);
const targets: Target[] = [];

async function withCluster() {
  buildBinaries();
  const cluster = await startCluster();
  try {
    const reviews = await captureReviews(cluster, bench, readFileSync(pod, "utf8"));
    if (!only.includes("peers") && !only.includes("creates")) return reviews.good;

    const [ours, bare] = [await startFaasAdmit(bench), await startBareProxy(bench)];
    const peers = [await startControllerRuntime(bench), await startOpa(bench), await startPepr(bench, cluster)];
    const systems = [ours, bare, ...peers];
    for (const system of systems) await checkVerdicts(system, reviews);
    if (only.includes("peers")) {
      const results = await runSideBySide(systems, reviews.good, rounds, requests);
      console.log(`A review of ${reviews.good.length} bytes; medians of ${rounds} rounds of ${requests}.\n`);
      console.log(tableOf(results));
      targets.push(...targetsOf(results));
      if (chart) writeFileSync(chart, chartOf(results));
    }
    if (only.includes("creates")) console.log(await timeCreates(cluster, [ours, ...peers]));
    await stopAll(systems);
    return reviews.good;
  } finally {
    await cluster.stop();
  }
}

const body = await withCluster();
const load = { body, requests, connections: 16 };
if (only.includes("start")) targets.push(...(await timeToHealthy(bench)));
if (only.includes("size")) targets.push(...(await growthWithSize(bench, body, rounds)));
if (only.includes("routes")) targets.push(...(await growthWithRoutes(bench, load, rounds)));
if (only.includes("validators")) targets.push(...(await growthWithValidators(bench, body, rounds)));
reportTargets(targets);
