import { cpuSecondsOf, type System } from "../systems/system.ts";
import { type Load, sendAllowed } from "./load.ts";
import { median, percentile, sum } from "./statistics.ts";

export interface Cost {
  /** Microseconds of CPU for each review: of all the system's processes, and of the first alone. */
  cpu: number;
  frontCpu: number;
  perSecond: number;
  /** In milliseconds. */
  p50: number;
  p99: number;
}

export async function costOf(system: System, load: Load): Promise<Cost> {
  const before = cpuSecondsOf(system);
  const start = performance.now();
  const latencies = await sendAllowed(system, load);
  const seconds = (performance.now() - start) / 1000;
  const used = cpuSecondsOf(system).map((after, index) => ((after - (before[index] ?? 0)) / load.requests) * 1e6);
  return {
    cpu: sum(used),
    frontCpu: used[0] ?? Number.NaN,
    perSecond: load.requests / seconds,
    p50: median(latencies),
    p99: percentile(latencies, 0.99),
  };
}

export function medianCost(rounds: Cost[] = []): Cost {
  const of = (field: keyof Cost) => median(rounds.map((cost) => cost[field]));
  return { cpu: of("cpu"), frontCpu: of("frontCpu"), perSecond: of("perSecond"), p50: of("p50"), p99: of("p99") };
}
