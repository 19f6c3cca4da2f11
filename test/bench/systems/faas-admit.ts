// The built proxy, functions and packs, with their default logs, metrics and checks.

import { randomUUID } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { build as bundle } from "esbuild";
import { stringify } from "yaml";
import { YOUNG_HEAP_FLAG } from "#protocol";
import type { FunctionSource } from "../../support/functions.ts";
import { COMMAND, ROOT } from "../../support/paths.ts";
import { freePort, run, until } from "../../support/processes.ts";
import type { Measured, Variables } from "../support/measured.ts";
import { NINE_ROUTES, namesIn, type Route, type Routes } from "../support/nine-policies.ts";
import type { Workbench } from "../support/workbench.ts";
import { type Build, WORKING_TREE } from "./builds.ts";
import type { TwoPhaseSystem } from "./system.ts";

/** A process behind the proxy. */
export interface Served {
  url: string;
  process: Measured;
}

/** What the images of the proxy and of a pack set. */
const IMAGE_VARIABLES = { NODE_OPTIONS: YOUNG_HEAP_FLAG };

async function serveScript(
  bench: Workbench,
  label: string,
  script: string,
  variables: Variables = {},
): Promise<Served> {
  const port = await freePort();
  const measured = bench.startOurs(label, [script], { ...variables, PORT: String(port), BIND_ADDRESS: "127.0.0.1" });
  const url = `http://127.0.0.1:${port}/`;
  await until(`the ${label} to be healthy`, async () => (await fetch(`${url}_/health`)).ok);
  return { url, process: measured };
}

export async function serveFunction(bench: Workbench, source: FunctionSource, build = WORKING_TREE): Promise<Served> {
  const script = await build.bundleFunction(source, join(bench.folder, randomUUID()));
  return serveScript(bench, typeof source === "string" ? `function ${source}` : "function", script);
}

interface PackOptions {
  /** The folder of a project. Without one, the pack has only ready-made functions. */
  project?: string;
  variables?: Variables;
}

async function servePack(bench: Workbench, routes: Routes, options: PackOptions = {}): Promise<Served> {
  const { project: cwd = bench.folder, variables } = options;
  const [names, out] = [namesIn(routes), join(bench.folder, randomUUID())];
  const { code, stderr } = await run(process.execPath, [COMMAND, "pack", ...names, "--out", out], { cwd });
  if (code !== 0) throw new Error(`faas-admit pack failed: ${stderr}`);
  return serveScript(bench, `pack of ${names.length}`, join(out, "pack.mjs"), { ...IMAGE_VARIABLES, ...variables });
}

/** The gateway of `faas-admit dev`, bundled so that no TypeScript loader adds to its cost. */
async function serveGateway(bench: Workbench, upstream: Served): Promise<Served> {
  const outfile = join(bench.folder, "gateway.mjs");
  const banner = { js: 'const require = (await import("node:module")).createRequire(import.meta.url);' };
  const entryPoints = [join(ROOT, "test/cluster/fixtures/gateway.ts")];
  await bundle({ entryPoints, outfile, banner, bundle: true, platform: "node", format: "esm" });
  const port = await freePort();
  const measured = bench.start(bench.node, [outfile, String(port), new URL(upstream.url).port]);
  const url = `http://127.0.0.1:${port}`;
  await until("the gateway to be healthy", async () => (await fetch(`${url}/healthz`)).ok);
  return { url, process: measured };
}

export interface ProxyOptions {
  name: string;
  functions: Served[];
  routes?: object;
  variables?: Variables;
  build?: Build;
}

export async function serveProxy(bench: Workbench, options: ProxyOptions): Promise<TwoPhaseSystem> {
  const { name, functions, routes, variables, build = WORKING_TREE } = options;
  const [port, metricsPort] = [await freePort(), await freePort()];
  const routesFile = join(bench.folder, `${randomUUID()}.yaml`);
  if (routes) writeFileSync(routesFile, stringify(routes));
  const proxy = bench.startOurs(`proxy ${name}`, [build.command, "proxy"], {
    ...bench.tlsFiles,
    ...(build === WORKING_TREE && IMAGE_VARIABLES),
    BIND_ADDRESS: "127.0.0.1",
    PORT: String(port),
    METRICS_PORT: String(metricsPort),
    ROUTES_FILE: routes && routesFile,
    ...variables,
  });
  await until("the proxy to be ready", async () => (await fetch(`http://127.0.0.1:${metricsPort}/readyz`)).ok);
  return {
    name,
    url: `https://127.0.0.1:${port}/validate`,
    mutateUrl: `https://127.0.0.1:${port}/mutate`,
    ca: bench.ca,
    processes: [proxy, ...functions.map((served) => served.process)],
  };
}

/** requiredlabel, called directly. */
export async function startOneFunction(bench: Workbench, build = WORKING_TREE): Promise<TwoPhaseSystem> {
  const served = await serveFunction(bench, "requiredlabel", build);
  const variables = { FUNCTION_NAME: "requiredlabel", FUNCTION_URL: `${served.url}{name}` };
  return serveProxy(bench, { name: build.name, functions: [served], variables, build });
}

/** One pack of the routes' functions, called directly. */
export async function startPack(bench: Workbench, name: string, routes: Routes, options?: PackOptions) {
  const pack = await servePack(bench, routes, options);
  const variables = { FUNCTION_PACK: "policies", FUNCTION_URL: pack.url };
  return serveProxy(bench, { name, functions: [pack], routes, variables });
}

export async function startNineThroughGateway(bench: Workbench): Promise<TwoPhaseSystem> {
  const pack = await servePack(bench, NINE_ROUTES);
  const gateway = await serveGateway(bench, pack);
  const name = "faas-admit, a pack behind the local gateway";
  const variables = { FUNCTION_PACK: "policies", GATEWAY_URL: gateway.url };
  return serveProxy(bench, { name, functions: [pack, gateway], routes: NINE_ROUTES, variables });
}

/** Each policy is a function with a process of its own, called directly. */
export async function startNineFunctions(bench: Workbench): Promise<TwoPhaseSystem> {
  const functions: Served[] = [];
  const routes: Record<string, Route[]> = {};
  for (const [phase, wanted] of Object.entries(NINE_ROUTES)) {
    for (const route of wanted) {
      const served = await serveFunction(bench, route.function);
      functions.push(served);
      (routes[phase] ??= []).push({ ...route, url: served.url });
    }
  }
  return serveProxy(bench, { name: "faas-admit, nine functions", functions, routes });
}
