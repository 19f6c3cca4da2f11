// The peak memory of `faas-admit scan` over 5,000 objects on a real API server, with the function that it starts.
// Run it with: npm run bench:scan. It reads /proc, so it runs on Linux only.
import { setTimeout as sleep } from "node:timers/promises";
import buildBinaries from "../cluster/support/build-binaries.ts";
import { startCluster } from "../cluster/support/cluster.ts";
import { populate } from "../cluster/support/population.ts";
import { COMMAND } from "../support/paths.ts";
import { start } from "../support/processes.ts";
import { readProc } from "./support/cpu-clock.ts";
import { markdownTable, reportTargets, whole } from "./support/targets.ts";

const OBJECTS = 5000;
const MAX_MEGABYTES = 250;

function megabytesIn(text: string, field: string): number {
  return (Number(new RegExp(`^${field}:\\s+(\\d+)`, "m").exec(text)?.[1] ?? 0) * 1024) / 1e6;
}

async function measure(format: string, KUBECONFIG: string) {
  const began = performance.now();
  const args = [COMMAND, "scan", "--function", "requiredlabel", "-o", format];
  const { child, exited, stderr } = start(process.execPath, args, { env: { KUBECONFIG } });
  const own = String(child.pid);
  const peak = { own: 0, all: 0 };
  while (child.exitCode === null && child.signalCode === null) {
    const family = [own, ...(readProc(own, `task/${own}/children`).match(/\d+/g) ?? [])];
    // Pss counts a page that two processes share only once.
    const together = family.reduce((sum, pid) => sum + megabytesIn(readProc(pid, "smaps_rollup"), "Pss"), 0);
    peak.own = Math.max(peak.own, megabytesIn(readProc(own, "status"), "VmHWM"));
    peak.all = Math.max(peak.all, together);
    await sleep(20);
  }
  await exited;
  if (!stderr().includes("4500 allowed, 500 denied")) throw new Error(`wrong verdicts: ${stderr()}`);
  return { format, ...peak, seconds: (performance.now() - began) / 1000 };
}

buildBinaries();
const cluster = await startCluster();
try {
  await populate(cluster, OBJECTS);
  const runs = [];
  for (const format of ["table", "json", "policy-report"]) runs.push(await measure(format, cluster.kubeconfig));
  const rows = runs.map(({ format, own, all, seconds }) => [format, whole(own), whole(all), seconds.toFixed(1)]);
  console.log(markdownTable(["output", "peak MB", "with its function and the bundler", "seconds"], rows));
  const found = Math.max(...runs.map(({ own, all }) => Math.max(own, all)));
  reportTargets([{ what: `scan of ${whole(OBJECTS)} objects`, found, unit: " MB", limit: MAX_MEGABYTES }]);
} finally {
  await cluster.stop();
}
