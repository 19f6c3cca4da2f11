// The headline: one Pod's two reviews through the nine ready-made policies, in each system.
import type { Reviews } from "../support/capture.ts";
import { type Cost, costOf, medianCost } from "../support/cost.ts";
import { type Effort, scaled } from "../support/effort.ts";
import { interleave, median, sum } from "../support/statistics.ts";
import { markdownTable, type Target, whole } from "../support/targets.ts";
import { peakMegabytesOf, type TwoPhaseSystem } from "../systems/system.ts";

const CONNECTIONS = 16;
const PODS_PER_TURN = 1000;
const WARM_UP_TURNS = 15;

interface Turn {
  mutate: Cost;
  validate: Cost;
}

export interface NineResult extends Turn {
  name: string;
  /** Microseconds of CPU for each Pod: of all the system's processes, and of the first alone. */
  cpu: number;
  frontCpu: number;
  cpuByRound: number[];
  /** In the first turn after the start. */
  coldCpu: number;
  peakMegabytes: number[];
}

const cpuOf = ({ mutate, validate }: Turn) => mutate.cpu + validate.cpu;

async function takeTurn(system: TwoPhaseSystem, reviews: Reviews, effort: Effort): Promise<Turn> {
  const load = { requests: scaled(PODS_PER_TURN, effort), connections: CONNECTIONS };
  return {
    mutate: await costOf({ ...system, url: system.mutateUrl }, { ...load, body: reviews.mutate, expectsPatch: true }),
    validate: await costOf(system, { ...load, body: reviews.validate }),
  };
}

/** Gives each system's CPU for a Pod in its first turn. */
export async function warmUp<Id>(systems: Map<Id, TwoPhaseSystem>, reviews: Reviews, effort: Effort) {
  const coldCpu = new Map<Id, number>();
  for (const [id, system] of systems) coldCpu.set(id, cpuOf(await takeTurn(system, reviews, effort)));
  const onNode = [...systems.values()].filter(({ isCompiled }) => !isCompiled);
  await interleave(onNode, WARM_UP_TURNS - 1, (system) => takeTurn(system, reviews, effort));
  return coldCpu;
}

export async function measureNine<Id>(systems: Map<Id, TwoPhaseSystem>, reviews: Reviews, effort: Effort) {
  const coldCpu = await warmUp(systems, reviews, effort);
  const rounds = await interleave([...systems.values()], effort.rounds, (system) => takeTurn(system, reviews, effort));
  const results = new Map<Id, NineResult>();
  for (const [index, [id, system]] of [...systems].entries()) {
    const turns = rounds[index] ?? [];
    results.set(id, {
      name: system.name,
      mutate: medianCost(turns.map(({ mutate }) => mutate)),
      validate: medianCost(turns.map(({ validate }) => validate)),
      cpu: median(turns.map(cpuOf)),
      frontCpu: median(turns.map(({ mutate, validate }) => mutate.frontCpu + validate.frontCpu)),
      cpuByRound: turns.map(cpuOf),
      coldCpu: coldCpu.get(id) ?? Number.NaN,
      peakMegabytes: peakMegabytesOf(system),
    });
  }
  return results;
}

export function nineTable(results: NineResult[], { mutate, validate }: Reviews, effort: Effort): string {
  const pods = scaled(PODS_PER_TURN, effort);
  const caption =
    `Nine policies, and reviews of ${whole(mutate.length)} and ${whole(validate.length)} bytes. ` +
    `Medians of ${effort.rounds} rounds of ${whole(pods)} Pods, after ${whole(pods * WARM_UP_TURNS)} to warm up.`;
  const header = ["system", "CPU per Pod, µs", "range", "when cold", "mutate", "validate", "Pods/s", "peak MB"];
  const rows = results.map(({ name, cpu, cpuByRound, coldCpu, mutate, validate, peakMegabytes }) => {
    const [front = 0, ...behind] = peakMegabytes;
    const withProxy = (all: number, proxy: number) => whole(all) + (behind.length ? ` (proxy ${whole(proxy)})` : "");
    return [
      name,
      whole(cpu),
      `${whole(Math.min(...cpuByRound))} to ${whole(Math.max(...cpuByRound))}`,
      whole(coldCpu),
      withProxy(mutate.cpu, mutate.frontCpu),
      withProxy(validate.cpu, validate.frontCpu),
      whole(1 / (1 / mutate.perSecond + 1 / validate.perSecond)),
      withProxy(sum(peakMegabytes), front),
    ];
  });
  return `${caption}\n\n${markdownTable(header, rows)}`;
}

/** A target is left out if one of its systems did not run. */
export function nineTargets(results: ReadonlyMap<string, NineResult>): Target[] {
  const pack = results.get("pack");
  if (!pack) return [];
  const against = (id: string, limit: number, aim: number): Target[] => {
    const peer = results.get(id);
    if (!peer) return [];
    const what = `CPU of proxy and pack, against ${peer.name}`;
    return [{ what, found: pack.cpu / peer.cpu, cold: pack.coldCpu / peer.coldCpu, unit: "×", limit, aim }];
  };
  return [
    ...against("opa", 1.2, 0.6),
    ...against("gatekeeper", 0.3, 0.15),
    { what: "Peak memory of proxy and pack", found: sum(pack.peakMegabytes), unit: " MB", limit: 200, aim: 140 },
  ];
}
