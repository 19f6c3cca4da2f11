// What admission costs, beside the peers. Run it with: npm run bench
import { readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { Command, Option } from "commander";
import buildBinaries from "../cluster/support/build-binaries.ts";
import { type Cluster, startCluster } from "../cluster/support/cluster.ts";
import { newerValidators } from "./parts/catalog.ts";
import { timeCreates } from "./parts/creates.ts";
import {
  growthWithPackedValidators,
  growthWithRoutes,
  growthWithSize,
  growthWithSlowValidators,
} from "./parts/growth.ts";
import { cachedVerification } from "./parts/images.ts";
import { measureNine, nineTable, nineTargets, warmUp } from "./parts/nine.ts";
import { measureOnePolicy } from "./parts/one-policy.ts";
import { timeToHealthy } from "./parts/start.ts";
import { reviewsOf } from "./support/capture.ts";
import { chartOf } from "./support/chart.ts";
import { addEffortOptions, type Effort } from "./support/effort.ts";
import { NINE_ROUTES, VIOLATIONS } from "./support/nine-policies.ts";
import { reportTargets, type Target } from "./support/targets.ts";
import { awaitNinePolicies, awaitVerdicts } from "./support/verdicts.ts";
import { describeMachine, openWorkbench, type WorkbenchOptions } from "./support/workbench.ts";
import { buildOf } from "./systems/builds.ts";
import { startNineFunctions, startNineThroughGateway, startOneFunction, startPack } from "./systems/faas-admit.ts";
import { startGatekeeper } from "./systems/gatekeeper.ts";
import {
  startBareProxy,
  startControllerRuntime,
  startOpaWithNine,
  startOpaWithOne,
  startPepr,
} from "./systems/peers.ts";
import { type System, stopAll } from "./systems/system.ts";

const PARTS = ["nine", "creates", "twenty", "size", "one", "start", "routes", "slow", "images", "catalog"];

const WITH_NINE_POLICIES = {
  pack: () => startPack(bench, "faas-admit, a pack", NINE_ROUTES),
  gateway: () => startNineThroughGateway(bench),
  functions: () => startNineFunctions(bench),
  opa: () => startOpaWithNine(bench),
  gatekeeper: () => startGatekeeper(bench, cluster),
};

const WITH_ONE_POLICY = {
  function: () => startOneFunction(bench),
  bare: () => startBareProxy(bench),
  "controller-runtime": () => startControllerRuntime(bench),
  opa: () => startOpaWithOne(bench),
  pepr: () => startPepr(bench, cluster),
};

const SYSTEMS = Object.keys({ ...WITH_NINE_POLICIES, ...WITH_ONE_POLICY });

interface Options extends Effort, WorkbenchOptions {
  only: string[];
  systems: string[];
  against?: string;
  pod: string;
  chart?: string;
}

const command = addEffortOptions(new Command("npm run bench --"))
  .addOption(new Option("--only <part...>", "the parts to run").choices(PARTS).default(PARTS, "all"))
  .addOption(
    new Option("--systems <name...>", "the rows of nine, creates and one").choices(SYSTEMS).default(SYSTEMS, "all"),
  )
  .option("--against <commit>", "adds that commit's proxy and function to the part one")
  .option("--pod <file>", "a Pod that the nine policies allow", fileURLToPath(new URL("pod.yaml", import.meta.url)))
  .option("--node <path>", "the Node.js that runs the measured processes")
  .option("--chart <file>", "where to write the chart of the part nine, as SVG")
  .option("--profile <folder>", "where to write a CPU profile of each proxy, pack and function")
  .option("--logs", "show what the measured processes log")
  .parse();
const options = command.opts<Options>();
const runs = (part: string) => options.only.includes(part);

function chosen<Start>(starters: Record<string, Start>): [string, Start][] {
  return Object.entries(starters).filter(([id]) => options.systems.includes(id));
}

for (const [part, starters] of Object.entries({
  nine: WITH_NINE_POLICIES,
  creates: WITH_NINE_POLICIES,
  one: WITH_ONE_POLICY,
})) {
  if (runs(part) && chosen(starters).length === 0) {
    command.error(`error: the part ${part} needs --systems to name one of ${Object.keys(starters).join(", ")}`);
  }
}
if (options.against && !runs("one")) command.error("error: --against needs --only to name the part one");

let runningCluster: Cluster | undefined;

/** The API server runs only while a part needs it, since even an idle one takes CPU. */
async function cluster(): Promise<Cluster> {
  buildBinaries();
  return (runningCluster ??= await startCluster());
}

async function stopCluster(): Promise<void> {
  await runningCluster?.stop();
  runningCluster = undefined;
}

async function startAll<Started extends System>(starters: [string, () => Promise<Started>][]) {
  const systems = new Map<string, Started>();
  for (const [id, start] of starters) systems.set(id, await start());
  return systems;
}

async function withNinePolicies(): Promise<Target[]> {
  const systems = await startAll(chosen(WITH_NINE_POLICIES));
  for (const system of systems.values()) await awaitNinePolicies(system, reviews);
  const targets: Target[] = [];
  if (runs("nine")) {
    const results = await measureNine(systems, reviews, options);
    console.log(nineTable([...results.values()], reviews, options));
    if (options.chart) writeFileSync(options.chart, chartOf([...results.values()]));
    targets.push(...nineTargets(results));
  } else {
    await warmUp(systems, reviews, options);
  }
  if (runs("creates")) targets.push(...(await timeCreates(await cluster(), systems, pod, options)));
  await stopAll(systems.values());
  await stopCluster();
  return targets;
}

async function withOnePolicy(): Promise<Target[]> {
  const systems = await startAll(chosen(WITH_ONE_POLICY));
  if (otherBuild) systems.set("commit", await startOneFunction(bench, otherBuild));
  const { requiredlabel } = VIOLATIONS;
  for (const system of systems.values()) await awaitVerdicts(system, reviews.validate, { requiredlabel });
  const targets = await measureOnePolicy(systems, reviews.validate, options);
  await stopAll(systems.values());
  await stopCluster();
  return targets;
}

const otherBuild = options.against === undefined ? undefined : await buildOf(options.against);
const bench = await openWorkbench(options);
console.log(`${describeMachine(bench.node)}\n`);
const pod = readFileSync(options.pod, "utf8");
const reviews = await reviewsOf(pod, bench, cluster).finally(stopCluster);

const targets: Target[] = [];
try {
  if (runs("nine") || runs("creates")) targets.push(...(await withNinePolicies()));
  if (runs("twenty")) targets.push(...(await growthWithPackedValidators(bench, reviews.validate, options)));
  if (runs("size")) targets.push(...(await growthWithSize(bench, reviews.validate, options)));
  if (runs("one")) targets.push(...(await withOnePolicy()));
  if (runs("start")) targets.push(...(await timeToHealthy(bench, options)));
  if (runs("routes")) targets.push(...(await growthWithRoutes(bench, reviews.validate, options)));
  if (runs("slow")) targets.push(...(await growthWithSlowValidators(bench, reviews.validate, options)));
  if (runs("images")) targets.push(...(await cachedVerification(bench, reviews.validate, options)));
  if (runs("catalog")) targets.push(...(await newerValidators(bench, reviews.validate, options)));
} finally {
  // A part that fails does not take the finished parts' figures with it.
  reportTargets(targets);
  await stopCluster();
}
