// One captured Pod review through the same policy in each system.
import { until } from "../../support/processes.ts";
import type { Reviews } from "../support/capture.ts";
import { type Cost, costOf, medianCost } from "../support/cost.ts";
import { ask, sendAllowed } from "../support/load.ts";
import { interleave, median } from "../support/statistics.ts";
import { markdownTable, type Target, whole } from "../support/targets.ts";
import type { System } from "../systems/system.ts";

const CONNECTIONS = 16;
const REQUESTS_ALONE = 500;

/** Node.js goes on optimising for some 60,000 reviews. */
const WARM_UP_ROUNDS = 8;

export interface Result extends Cost {
  name: string;
  /** The CPU for each review in the first round after the start. */
  coldCpu: number;
  /** The median latency with one caller, in milliseconds. */
  alone: number;
  peakMegabytes: number[];
}

export async function checkVerdicts(system: System, { good, bad }: Reviews): Promise<void> {
  const yes = await until(`${system.name} to answer`, () => ask(system, good), 60_000);
  const no = await ask(system, bad);
  if (yes.allowed !== true || no.allowed !== false || !no.status.message.includes("app.kubernetes.io/part-of")) {
    throw new Error(`${system.name} gave wrong verdicts: ${JSON.stringify({ good: yes, bad: no })}`);
  }
}

export async function runSideBySide(systems: System[], body: Buffer, rounds: number, requests: number) {
  const load = { body, requests, connections: CONNECTIONS };
  const warmUp = await interleave(systems, WARM_UP_ROUNDS, (system) => costOf(system, load));
  const costs = await interleave(systems, rounds, (system) => costOf(system, load));
  const alone = await interleave(systems, rounds, (system) =>
    sendAllowed(system, { body, requests: REQUESTS_ALONE, connections: 1 }),
  );
  return systems.map(
    ({ name, processes }, index): Result => ({
      name,
      ...medianCost(costs[index]),
      coldCpu: warmUp[index]?.[0]?.cpu ?? Number.NaN,
      alone: median(alone[index]?.flat() ?? []),
      peakMegabytes: processes.map((measured) => measured.peakMegabytes),
    }),
  );
}

export function tableOf(results: Result[]): string {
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

export function targetsOf([ours, bare, controllerRuntime, opa, pepr]: Result[]): Target[] {
  if (!ours || !bare || !controllerRuntime || !opa || !pepr) throw new Error("expected a result for each system");
  const [proxy = Number.NaN, served = Number.NaN] = ours.peakMegabytes;
  const against = ({ name, cpu }: Result, limit: number): Target => ({
    what: `CPU of proxy and function, against ${name}`,
    found: ours.cpu / cpu,
    unit: "×",
    limit,
  });
  return [
    { what: "CPU of the proxy, against the bare one", found: ours.frontCpu / bare.frontCpu, unit: "×", limit: 1.4 },
    against(controllerRuntime, 1),
    against(opa, 0.6),
    against(pepr, 0.5),
    { what: "Peak memory of the proxy", found: proxy, unit: " MB", limit: 150 },
    { what: "Peak memory of a function", found: served, unit: " MB", limit: 80 },
  ];
}
