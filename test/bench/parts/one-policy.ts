// One captured Pod review through the six-label policy in each system.
import { type Cost, costOf, medianCost } from "../support/cost.ts";
import { type Effort, scaled } from "../support/effort.ts";
import { sendAllowed } from "../support/load.ts";
import { interleave, median } from "../support/statistics.ts";
import { markdownTable, type Target, whole } from "../support/targets.ts";
import { peakMegabytesOf, type System } from "../systems/system.ts";

const CONNECTIONS = 16;
const REVIEWS_PER_TURN = 8000;
const REVIEWS_ALONE = 500;

/** Node.js goes on optimising for some 60,000 reviews. */
const WARM_UP_TURNS = 8;

interface Result extends Cost {
  name: string;
  /** The CPU for each review in the first round after the start. */
  coldCpu: number;
  /** The median latency with one caller, in milliseconds. */
  alone: number;
  peakMegabytes: number[];
}

/** Prints the table. A target is left out if one of its systems did not run. */
export async function measureOnePolicy(systems: ReadonlyMap<string, System>, body: Buffer, effort: Effort) {
  const all = [...systems.values()];
  const load = { body, requests: scaled(REVIEWS_PER_TURN, effort), connections: CONNECTIONS };
  const cold = await interleave(all, 1, (system) => costOf(system, load));
  const onNode = all.filter(({ isCompiled }) => !isCompiled);
  await interleave(onNode, WARM_UP_TURNS - 1, (system) => sendAllowed(system, load));
  const costs = await interleave(all, effort.rounds, (system) => costOf(system, load));
  const alone = await interleave(all, effort.rounds, (system) =>
    sendAllowed(system, { body, requests: scaled(REVIEWS_ALONE, effort), connections: 1 }),
  );

  const results = new Map<string, Result>();
  for (const [index, [id, system]] of [...systems].entries()) {
    results.set(id, {
      name: system.name,
      ...medianCost(costs[index]),
      coldCpu: medianCost(cold[index]).cpu,
      alone: median(alone[index]?.flat() ?? []),
      peakMegabytes: peakMegabytesOf(system),
    });
  }
  const medians = `Medians of ${effort.rounds} rounds of ${whole(load.requests)} reviews.`;
  console.log(`One policy, and a review of ${whole(body.length)} bytes. ${medians}\n`);
  console.log(tableOf([...results.values()]));
  return targetsOf(results);
}

function tableOf(results: Result[]): string {
  const header = [
    "system",
    "CPU per review, µs",
    "when cold",
    "reviews/s",
    "p50, ms",
    "p99, ms",
    "p50 alone, ms",
    "peak MB",
  ];
  const rows = results.map(({ name, cpu, frontCpu, coldCpu, perSecond, p50, p99, alone, peakMegabytes }) => [
    name,
    peakMegabytes.length > 1 ? `${whole(cpu)} (proxy ${whole(frontCpu)})` : whole(cpu),
    whole(coldCpu),
    whole(perSecond),
    p50.toFixed(1),
    p99.toFixed(1),
    alone.toFixed(2),
    peakMegabytes.map(whole).join(" + "),
  ]);
  return markdownTable(header, rows);
}

function targetsOf(results: Map<string, Result>): Target[] {
  const [ours, bare] = [results.get("function"), results.get("bare")];
  if (!ours) return [];
  const [proxy = Number.NaN, served = Number.NaN] = ours.peakMegabytes;
  const against = (id: string, limit: number): Target[] => {
    const peer = results.get(id);
    if (!peer) return [];
    const what = `CPU of proxy and one function, against ${peer.name}`;
    return [{ what, found: ours.cpu / peer.cpu, cold: ours.coldCpu / peer.coldCpu, unit: "×", limit }];
  };
  const targets = [
    ...against("commit", 1),
    ...against("controller-runtime", 1),
    ...against("opa", 0.6),
    ...against("pepr", 0.5),
  ];
  if (bare) {
    const found = ours.frontCpu / bare.frontCpu;
    targets.push({ what: "CPU of the proxy, against the bare one", found, unit: "×", limit: 1.4 });
  }
  return [
    ...targets,
    { what: "Peak memory of the proxy", found: proxy, unit: " MB", limit: 150 },
    { what: "Peak memory of a function", found: served, unit: " MB", limit: 80 },
  ];
}
