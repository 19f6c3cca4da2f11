import { type Command, Option } from "commander";
import { printable } from "../../template/admission-ts/protocol/input-error.ts";
import { formatPlace } from "../files/document.ts";
import { addRouteFlags, type RouteFlags } from "../judge/flags.ts";
import type { Judge } from "../judge/judge.ts";
import { openJudge } from "../judge/open.ts";
import { describeJudged, recordOf, Tally } from "../judge/report.ts";
import { addRequestFlags, type RequestFlags } from "../reviews/flags.ts";
import { readInputs } from "../reviews/inputs.ts";
import { colours } from "../terminal/colours.ts";
import { addExamples } from "../terminal/help.ts";
import { complain, EXIT, print } from "../terminal/output.ts";
import { startProgress } from "../terminal/progress.ts";
import { counted, printableJson } from "../terminal/text.ts";

type Flags = RouteFlags & RequestFlags & { output: "text" | "json" };

export function define(command: Command): void {
  command
    .argument("[files...]", "manifests, saved reviews or folders; - or none for standard input")
    .addOption(new Option("-o, --output <format>", "for people or programs").choices(["text", "json"]).default("text"))
    .addHelpText("after", "\nExit code: 0 all allowed, 1 some denied, 2 could not judge.")
    .action(async (files: string[], flags: Flags) => {
      const judge = await openJudge(flags);
      await check(files, flags, judge).finally(() => judge.close());
    });
  addRouteFlags(command);
  addRequestFlags(command);
  addExamples(command, {
    "A folder, against two ready-made policies": "faas-admit check --function pod-security,allowed-images manifests/",
    "A chart, against the cluster's routes": "helm template web ./chart | faas-admit check --routes routes.yaml -",
    "What a mutator would change": "faas-admit check --mutating-function default-memory pod.yaml",
  });
}

async function check(files: string[], flags: Flags, judge: Judge): Promise<void> {
  const { inputs, faults } = await readInputs(files, flags);
  const progress = startProgress("Judging", inputs.length);
  const tally = new Tally();
  const records = [];
  for await (const judged of judge.judgeAll(inputs)) {
    tally.add(judged);
    if (flags.output === "json") records.push(recordOf(judged));
    else await print(`${colours.bold(printable(formatPlace(judged)))}: ${describeJudged(judged)}`);
    progress.advance();
  }
  progress.finish();

  for (const fault of faults) complain(fault);
  const unread = faults.length > 0 ? `; ${counted(faults.length, "input")} could not be read` : "";
  if (flags.output === "json") await print(printableJson(records));
  else if (inputs.length > 0) await print(`\n${tally}${unread}`);
  process.exitCode = faults.length > 0 ? EXIT.couldNotRun : tally.exitCode;
}
