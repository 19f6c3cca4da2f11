import { type Command, Option } from "commander";
import * as z from "zod";
import type { ClusterClient } from "../../proxy/cluster/client.ts";
import { namespaceSchema } from "../../proxy/route/address.ts";
import { parseInput } from "../../template/admission-ts/protocol/input-error.ts";
import { addClusterFlags, type ClusterFlags, connect } from "../cluster/connect.ts";
import { addRouteFlags, type RouteFlags } from "../judge/flags.ts";
import type { Judge } from "../judge/judge.ts";
import { openJudge } from "../judge/open.ts";
import { Tally } from "../judge/report.ts";
import { collectWords } from "../reviews/flags.ts";
import { findingsOf } from "../scan/findings.ts";
import { type ScopeFlags, takeInventory } from "../scan/inventory.ts";
import { policyReportPrinter } from "../scan/policy-reports.ts";
import { jsonPrinter, tablePrinter } from "../scan/printers.ts";
import { addExamples } from "../terminal/help.ts";
import { complain, EXIT, note } from "../terminal/output.ts";
import { startProgress } from "../terminal/progress.ts";

const PRINTERS = { table: tablePrinter, json: jsonPrinter, "policy-report": policyReportPrinter };

type Flags = RouteFlags & ClusterFlags & ScopeFlags & { output: keyof typeof PRINTERS; kinds?: string[] };

export function define(command: Command): void {
  const output = new Option("-o, --output <format>", "for people, programs or dashboards");
  command
    .addOption(output.choices(Object.keys(PRINTERS)).default("table"))
    .addHelpText("after", "\nExit code: 0 all allowed, 1 some denied, 2 could not judge.")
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
      const judge = await openJudge({ ...flags, shadowsWarn: true }, { ...process.env, DEFAULT_KINDS });
      await scan(client, judge, flags).finally(() => judge.close());
    });
  addRouteFlags(command);
  addClusterFlags(command);
  addExamples(command, {
    "What a policy would break": "faas-admit scan --function pod-security",
    "One namespace, against your routes": "faas-admit scan --routes routes.yaml -n shop",
    "For a dashboard": "faas-admit scan --function memory-limits -o policy-report | kubectl apply -f -",
  });
}

async function scan(client: ClusterClient, judge: Judge, flags: Flags): Promise<void> {
  const { size, requests, faults } = await takeInventory(client, judge.table, flags);
  const progress = startProgress("Scanning", size);
  const printer = PRINTERS[flags.output]();
  const tally = new Tally();
  for await (const judged of judge.judgeAll(requests(progress.advance))) {
    if (!judged.isRouted) continue;
    const findings = findingsOf(judged);
    const wasSkipped = judged.outcome === "allowed" && findings.some(({ result }) => result === "failed");
    tally.add(wasSkipped ? { ...judged, outcome: "failed" } : judged);
    await printer.add(judged, findings);
  }
  progress.finish();
  await printer.finish();

  for (const fault of faults) complain(fault);
  note(String(tally));
  process.exitCode = faults.length > 0 ? EXIT.couldNotRun : tally.exitCode;
}
