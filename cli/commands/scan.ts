import { type Command, Option } from "commander";
import * as z from "zod";
import { namespaceSchema } from "#engine";
import { type ClusterClient, Discovery } from "#kube";
import { parseInput } from "#protocol";
import { addClusterFlags, type ClusterFlags, connect } from "../cluster/connect.ts";
import { addRouteFlags, type RouteFlags } from "../evaluate/flags.ts";
import { type OpenEvaluator, openEvaluator } from "../evaluate/open.ts";
import { rowsOf } from "../evaluate/rows.ts";
import { Tally } from "../evaluate/tally.ts";
import { ScannedCluster } from "../lookups/scanned-cluster.ts";
import { collectWords } from "../reviews/flags.ts";
import { type ScopeFlags, takeInventory } from "../scan/inventory.ts";
import { policyReportPrinter } from "../scan/policy-reports.ts";
import { jsonPrinter, tablePrinter } from "../scan/printers.ts";
import { addExamples } from "../terminal/help.ts";
import { EXIT, note, printError } from "../terminal/output.ts";
import { startProgress } from "../terminal/progress.ts";

const PRINTERS = { table: tablePrinter, json: jsonPrinter, "policy-report": policyReportPrinter };

type Flags = RouteFlags & ClusterFlags & ScopeFlags & { output: keyof typeof PRINTERS; kinds?: string[] };

export function define(command: Command): void {
  const output = new Option("-o, --output <format>", "for people, programs or dashboards");
  command
    .addOption(output.choices(Object.keys(PRINTERS)).default("table"))
    .addHelpText("after", "\nExit code: 0 all allowed, 1 some denied, 2 could not evaluate.")
    .optionsGroup("The objects:")
    .option("--kinds <kinds>", "for routes that name none, as DEFAULT_KINDS (default: workloads)", collectWords)
    .option("-n, --namespace <names>", "only these (default: all but the exempt ones)", collectWords)
    .addOption(
      new Option("--namespace-selector <selector>", "only namespaces with these labels").conflicts("namespace"),
    )
    .option("-l, --selector <selector>", "only objects with these labels")
    .action(async (flags: Flags) => {
      parseInput(z.array(namespaceSchema).optional(), flags.namespace, "--namespace");
      const client = connect(flags);
      const DEFAULT_KINDS = flags.kinds?.join(",") || process.env.DEFAULT_KINDS || "workloads";
      const opened = await openEvaluator({ ...flags, reportsShadows: true }, { ...process.env, DEFAULT_KINDS });
      await scan(client, opened, flags).finally(() => opened.evaluator.close());
    });
  addRouteFlags(command);
  addClusterFlags(command);
  addExamples(command, {
    "What a policy would break": "faas-admit scan --function pod-security",
    "One namespace, against your routes": "faas-admit scan --routes routes.yaml -n shop",
    "For a dashboard": "faas-admit scan --function memory-limits -o policy-report | kubectl apply -f -",
  });
}

async function scan(
  client: ClusterClient,
  { evaluator, lookups, noteGaps }: OpenEvaluator,
  flags: Flags,
): Promise<void> {
  const { resources } = await new Discovery(client).refresh();
  noteGaps(resources);
  lookups.use(new ScannedCluster(client));
  const { size, requests, errors } = await takeInventory(client, evaluator.table, resources, flags);
  const progress = startProgress("Scanning", size);
  const printer = PRINTERS[flags.output]();
  const tally = new Tally();
  for await (const evaluated of evaluator.evaluateAll(requests(progress.advance))) {
    if (!evaluated.isRouted) continue;
    const rows = rowsOf(evaluated);
    const wasSkipped = evaluated.outcome === "allowed" && evaluated.results.some(({ outcome }) => outcome === "error");
    tally.add(wasSkipped ? { ...evaluated, outcome: "failed" } : evaluated);
    await printer.add(evaluated, rows);
  }
  progress.finish();
  await printer.finish();

  for (const error of errors) printError(error);
  note(String(tally));
  process.exitCode = errors.length > 0 ? EXIT.couldNotRun : tally.exitCode;
}
