// Whether the proxy keeps its head, and stays inside the manifest's memory limit. Run it with: npm run bench:stress

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Command } from "commander";
import { YOUNG_HEAP_FLAG } from "#protocol";
import { ROOT } from "../support/paths.ts";
import { floods } from "./parts/floods.ts";
import { manyCallers, soak } from "./parts/soak.ts";
import { reportTargets } from "./support/targets.ts";
import { describeMachine, openWorkbench } from "./support/workbench.ts";
import { serveFunction, serveProxy } from "./systems/faas-admit.ts";

const { node } = new Command("npm run bench:stress --")
  .option("--node <path>", "the Node.js that runs the measured processes")
  .parse()
  .opts();

const manifest = readFileSync(join(ROOT, "deployment/faas-admit.yaml"), "utf8");
const limitMebibytes = Number(/limits:\s+memory: (\d+)Gi/.exec(manifest)?.[1]) * 1024;

const bench = await openWorkbench({ node });
console.log(`${describeMachine(bench.node)}\n`);

const functions = [
  await serveFunction(bench, "requiredlabel"),
  await serveFunction(bench, "created-by"),
  await serveFunction(bench, "cronjob-versions"),
] as const;
const [validator, mutator, converter] = functions;
const system = await serveProxy(bench, {
  name: "faas-admit",
  functions: [...functions],
  routes: {
    validate: [{ function: "requiredlabel", url: validator.url }],
    mutate: [{ function: "created-by", url: mutator.url }],
  },
  variables: {
    CONVERSION_FUNCTION_NAME_CRONJOB: "cronjob-versions",
    FUNCTION_URL: `${converter.url}{name}`,
    // In a container Node gives its heap half of the limit. Nothing enforces the whole here, so the peak is compared.
    NODE_OPTIONS: `${YOUNG_HEAP_FLAG} --max-old-space-size=${limitMebibytes / 2}`,
  },
});

const targets = [...(await soak(system)), ...(await manyCallers(system)), ...(await floods(system))];
const limit = Math.floor((limitMebibytes * 2 ** 20) / 1e6);
targets.push({ what: "Peak memory of the proxy", found: system.processes[0].peakMegabytes, unit: " MB", limit });
reportTargets(targets);
process.exit();
