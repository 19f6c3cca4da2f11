// What the CronJob of --scan-schedule runs. It has the proxy's variables, and calls the functions as the proxy does.
import { existsSync } from "node:fs";
import type { Command } from "commander";
import { askDescription, CallFailure, loadRoutes, type RouteTable, readRoutesFile, withDescriptions } from "#engine";
import { Discovery } from "#kube";
import { LOOKUP_URL_VARIABLE } from "#protocol";
import { connect } from "../cluster/connect.ts";
import { Evaluator } from "../evaluate/evaluator.ts";
import { LookupServer } from "../lookups/lookup-server.ts";
import { ScannedCluster } from "../lookups/scanned-cluster.ts";
import { openPublisher } from "../scan/publisher.ts";
import { runScan } from "../scan/run.ts";
import { listedRoutes } from "../scan/scheduled-kinds.ts";
import { EXIT } from "../terminal/output.ts";

/** Long enough for a function that starts from zero replicas. */
const TIMEOUT_SECONDS = 30;

export function define(command: Command): void {
  command.addHelpText("after", "\nExit code: 0 published, also if some are denied; 2 failed or partial.").action(scan);
}

async function scan(): Promise<void> {
  const { ROUTES_FILE, OPTIONAL_ROUTES_FILE = "", NAMESPACE_SELECTOR, OBJECT_SELECTOR } = process.env;
  const path = ROUTES_FILE || (existsSync(OPTIONAL_ROUTES_FILE) ? OPTIONAL_ROUTES_FILE : undefined);
  const { table, errors } = await described(loadRoutes(process.env, path ? readRoutesFile(path) : undefined));
  const client = connect({});
  const catalog = await new Discovery(client).refresh();
  const lookups = new LookupServer(process.env[LOOKUP_URL_VARIABLE]);
  lookups.use(new ScannedCluster(client));
  await lookups.listen();
  const evaluator = new Evaluator(table, {
    timeoutSeconds: TIMEOUT_SECONDS,
    reportsShadows: true,
    namespaces: lookups,
    onClose: async () => lookups.close(),
  });
  const code = await runScan(client, evaluator, {
    catalog,
    namespaceSelector: NAMESPACE_SELECTOR,
    selector: OBJECT_SELECTOR,
    listed: listedRoutes(table),
    printers: [openPublisher],
    replaces: "all",
    errors,
  }).finally(() => evaluator.close());
  // A violation is a result. Only a scan that could not finish should fail its Job.
  process.exitCode = code === EXIT.couldNotRun ? code : EXIT.passed;
}

/** A function that cannot say which kinds it covers is given its route's own, and makes the scan partial. */
async function described(routes: RouteTable): Promise<{ table: RouteTable; errors: string[] }> {
  const errors: string[] = [];
  const callees = new Map(routes.admissionRoutes.map((route) => [route.url, route]));
  const asked = [...callees].map(async ([url, route]) => {
    const description = await askDescription(route, TIMEOUT_SECONDS * 1000);
    if (!(description instanceof CallFailure)) return [url, description] as const;
    errors.push(description.describe(route.function));
    return [url, undefined] as const;
  });
  const descriptions = new Map(await Promise.all(asked));
  return { table: withDescriptions(routes, ({ url }) => descriptions.get(url)), errors };
}
