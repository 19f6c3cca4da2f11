import { type Command, Option } from "commander";
import * as z from "zod";
import { namespaceSchema } from "#engine";
import { Discovery } from "#kube";
import { parseInput } from "#protocol";
import { BASELINE_OPTION, loadBaseline } from "../baseline/flags.ts";
import { addClusterFlags, type ClusterFlags, connect } from "../cluster/connect.ts";
import { addRouteFlags, type RouteFlags } from "../evaluate/flags.ts";
import { openEvaluator } from "../evaluate/open.ts";
import { ScannedCluster } from "../lookups/scanned-cluster.ts";
import { collectWords } from "../reviews/flags.ts";
import type { ScopeFlags } from "../scan/inventory.ts";
import { policyReportPrinter } from "../scan/policy-reports.ts";
import { jsonPrinter, tablePrinter } from "../scan/printers.ts";
import { openPublisher } from "../scan/publisher.ts";
import { runScan } from "../scan/run.ts";
import { addExamples } from "../terminal/help.ts";

const PRINTERS = { table: tablePrinter, json: jsonPrinter, "policy-report": policyReportPrinter };

type Flags = RouteFlags &
  ClusterFlags &
  ScopeFlags & { output: keyof typeof PRINTERS; kinds?: string[]; baseline?: string; publish?: boolean };

export function define(command: Command): void {
  const output = new Option("-o, --output <format>", "for people, programs or dashboards");
  command
    .addOption(output.choices(Object.keys(PRINTERS)).default("table"))
    .addOption(BASELINE_OPTION)
    .option("--publish", "also write a report for each object to the cluster, and remove the old ones")
    .addHelpText("after", "\nExit code: 0 all allowed, 1 some denied, 2 could not evaluate.")
    .optionsGroup("The objects:")
    .option("--kinds <kinds>", "for routes that name none, as DEFAULT_KINDS (default: workloads)", collectWords)
    .option("-n, --namespace <names>", "only these (default: all but the exempt ones)", collectWords)
    .addOption(
      new Option("--namespace-selector <selector>", "only namespaces with these labels").conflicts("namespace"),
    )
    .option("-l, --selector <selector>", "only objects with these labels")
    .action(scan);
  addRouteFlags(command);
  addClusterFlags(command);
  addExamples(command, {
    "What a policy would break": "faas-admit scan --function pod-security",
    "One namespace, against your routes": "faas-admit scan --routes routes.yaml -n shop",
    "What a change to the routes would do": "faas-admit scan --routes new.yaml --baseline before.json",
    "For a dashboard": "faas-admit scan --routes routes.yaml --publish",
  });
}

async function scan(flags: Flags): Promise<void> {
  parseInput(z.array(namespaceSchema).optional(), flags.namespace, "--namespace");
  const client = connect(flags);
  const baseline = await loadBaseline(flags.baseline);
  const catalog = await new Discovery(client).refresh();
  const namedKinds = flags.kinds?.join(",") || process.env.DEFAULT_KINDS;
  const { evaluator, lookups, noteGaps } = await openEvaluator(
    { ...flags, reportsShadows: true, addsRoutesFor: namedKinds ? undefined : catalog.resources },
    { ...process.env, DEFAULT_KINDS: namedKinds || "workloads" },
  );
  noteGaps(catalog.resources);
  lookups.use(new ScannedCluster(client));
  const printers = [PRINTERS[flags.output], ...(flags.publish ? [openPublisher] : [])];
  const replaces = flags.selector || flags.kinds ? "none" : "selected namespaces";
  const scanned = runScan(client, evaluator, { ...flags, catalog, printers, replaces, baseline });
  process.exitCode = await scanned.finally(() => evaluator.close());
}
