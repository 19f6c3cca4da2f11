// From the start of a process until its health check passes.
import { get } from "node:http";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { bundleFunction } from "../../support/functions.ts";
import { freePort } from "../../support/processes.ts";
import { type Effort, scaled } from "../support/effort.ts";
import { interleave, median } from "../support/statistics.ts";
import { type Target, whole } from "../support/targets.ts";
import type { Workbench } from "../support/workbench.ts";
import { PEER_SOURCES } from "../systems/peers.ts";

const STARTS = 31;

function isHealthy(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const options = { host: "127.0.0.1", port, path: "/_/health", agent: false };
    get(options, (response) => resolve(response.resume().statusCode === 200)).on("error", () => resolve(false));
  });
}

export async function timeToHealthy(bench: Workbench, effort: Effort): Promise<Target[]> {
  const bundle = await bundleFunction("requiredlabel", join(bench.folder, "start"));
  const samples = await interleave(
    [join(PEER_SOURCES, "bare-server.mjs"), bundle],
    scaled(STARTS, effort),
    async (script) => {
      const port = await freePort();
      const start = performance.now();
      const server = bench.start(bench.node, [script], { PORT: String(port), BIND_ADDRESS: "127.0.0.1" });
      while (!(await isHealthy(port))) {
        if (!server.isAlive) throw new Error(`${script} did not start`);
        await sleep(1);
      }
      const milliseconds = performance.now() - start;
      await server.stop();
      return milliseconds;
    },
  );
  const [bare = Number.NaN, ours = Number.NaN] = samples.map(median);
  const what = `A function's start, against a bare Node server's (${whole(ours)} and ${whole(bare)} ms)`;
  return [{ what, found: ours / bare, unit: "×", limit: 2.5 }];
}
