// Ordinary reviews: very many of them, and very many at once.
import { send, sendAllowed } from "../support/load.ts";
import { sampleReview } from "../support/sample-review.ts";
import { median, percentile } from "../support/statistics.ts";
import { markdownTable, type Target, whole } from "../support/targets.ts";
import type { System } from "../systems/system.ts";

const TURNS = 60;
const REVIEWS_PER_TURN = 5000;
const TURNS_PER_ROW = 10;

/** Every second turn is denied, and so logged. Each has a namespace and connections of its own. */
export async function soak(system: System): Promise<Target[]> {
  const samples: number[][] = [];
  for (let turn = 0; turn < TURNS; turn++) {
    const isGood = turn % 2 === 0;
    const body = sampleReview(isGood ? "with-labels" : "without-labels", {}, { namespace: `team-${turn}` });
    await send(system, { body, requests: REVIEWS_PER_TURN, connections: 16 }, ({ status, text }) => {
      if (!text.includes(`"allowed":${isGood}`)) throw new Error(`a wrong verdict: ${status} ${text}`);
    });
    samples.push(system.processes.map(({ residentMegabytes }) => residentMegabytes));
  }

  // Memory rises and falls with each collection, so a row is the median of its turns.
  const rows = Array.from({ length: TURNS / TURNS_PER_ROW }, (_, row) => {
    const turns = samples.slice(row * TURNS_PER_ROW, (row + 1) * TURNS_PER_ROW);
    return [0, 1].map((index) => median(turns.map((megabytes) => megabytes[index] ?? Number.NaN)));
  });
  const cells = rows.map((row, index) => [(index + 1) * TURNS_PER_ROW * REVIEWS_PER_TURN, ...row].map(whole));
  console.log(markdownTable(["reviews so far", "proxy, MB", "function, MB"], cells));
  return ["proxy", "function"].map((name, index) => ({
    what: `Memory of the ${name} at 300,000 reviews, against 100,000`,
    found: Number(rows.at(-1)?.[index]) / Number(rows[1]?.[index]),
    unit: "×",
    limit: 1.1,
  }));
}

export async function manyCallers(system: System): Promise<Target[]> {
  const load = { body: sampleReview("with-labels"), requests: 20_000, connections: 500 };
  const latencies = await sendAllowed(system, load);
  const [p50, p99, slowest] = [0.5, 0.99, 1].map((fraction) => whole(percentile(latencies, fraction)));
  console.log(
    `500 callers at once: ${whole(latencies.length)} verdicts; p50 ${p50} ms, p99 ${p99} ms, at most ${slowest} ms.\n`,
  );
  const found = load.requests - latencies.length;
  return [{ what: "Reviews of 500 callers that got no verdict", found, unit: "", limit: 0 }];
}
