// The built proxy and bundled functions, with their default logs, metrics and checks.
import { randomUUID } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { stringify } from "yaml";
import { bundleFunction, type FunctionSource } from "../../support/functions.ts";
import { COMMAND } from "../../support/paths.ts";
import { freePort, until } from "../../support/processes.ts";
import { Measured } from "../support/measured.ts";
import type { Workbench } from "../support/workbench.ts";
import type { System } from "./system.ts";

export interface ServedFunction {
  url: string;
  process: Measured;
}

export async function serveFunction(bench: Workbench, source: FunctionSource): Promise<ServedFunction> {
  const port = await freePort();
  const bundle = await bundleFunction(source, join(bench.folder, randomUUID()));
  const measured = new Measured(bench.node, [bundle], { PORT: String(port), BIND_ADDRESS: "127.0.0.1" });
  const url = `http://127.0.0.1:${port}/`;
  await until("a function to be healthy", async () => (await fetch(`${url}_/health`)).ok);
  return { url, process: measured };
}

export interface ProxyOptions {
  name: string;
  functions: ServedFunction[];
  routes?: object;
  variables?: Record<string, string>;
  path?: string;
}

export async function serveProxy(bench: Workbench, options: ProxyOptions): Promise<System> {
  const { name, functions, routes, variables, path = "/validate" } = options;
  const [port, metricsPort] = [await freePort(), await freePort()];
  const routesFile = join(bench.folder, `${randomUUID()}.yaml`);
  if (routes) writeFileSync(routesFile, stringify(routes));
  const proxy = new Measured(bench.node, [COMMAND, "proxy"], {
    ...bench.tlsFiles,
    BIND_ADDRESS: "127.0.0.1",
    PORT: String(port),
    METRICS_PORT: String(metricsPort),
    ROUTES_FILE: routes && routesFile,
    ...variables,
  });
  await until("the proxy to be ready", async () => (await fetch(`http://127.0.0.1:${metricsPort}/readyz`)).ok);
  const processes = functions.map((served) => served.process);
  return { name, url: `https://127.0.0.1:${port}${path}`, ca: bench.ca, processes: [proxy, ...processes] };
}

/** requiredlabel, called directly. */
export async function startFaasAdmit(bench: Workbench): Promise<System> {
  const served = await serveFunction(bench, "requiredlabel");
  const variables = { FUNCTION_NAME: "requiredlabel", FUNCTION_URL: `${served.url}{name}` };
  return serveProxy(bench, { name: "faas-admit", functions: [served], variables });
}
