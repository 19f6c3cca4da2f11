import { type Command, Option } from "commander";
import { knownResources, printable } from "#protocol";
import { addRouteFlags, type RouteFlags } from "../evaluate/flags.ts";
import { type OpenEvaluator, openEvaluator } from "../evaluate/open.ts";
import { describeEvaluated, recordOf, Tally } from "../evaluate/report.ts";
import { formatPlace } from "../files/document.ts";
import { type ClusterFileFlags, checkedCluster } from "../lookups/checked-cluster.ts";
import { addRequestFlags, type RequestFlags } from "../reviews/flags.ts";
import { readInputs } from "../reviews/inputs.ts";
import { resourcesDefinedBy } from "../reviews/resources.ts";
import { colours } from "../terminal/colours.ts";
import { addExamples } from "../terminal/help.ts";
import { EXIT, print, printError } from "../terminal/output.ts";
import { startProgress } from "../terminal/progress.ts";
import { counted, printableJson } from "../terminal/text.ts";

type Flags = RouteFlags & RequestFlags & ClusterFileFlags & { output: "text" | "json" };

export function define(command: Command): void {
  command
    .argument("[files...]", "manifests, saved reviews or folders; - or none for standard input")
    .addOption(new Option("-o, --output <format>", "for people or programs").choices(["text", "json"]).default("text"))
    .option(
      "--cluster <file>",
      "more objects for look-ups to see; repeat it, or name a folder",
      (file, files: string[] = []) => [...files, file],
    )
    .addHelpText("after", "\nExit code: 0 all allowed, 1 some denied, 2 could not evaluate.")
    .action(async (files: string[], flags: Flags) => {
      const opened = await openEvaluator(flags);
      await check(files, flags, opened).finally(() => opened.evaluator.close());
    });
  addRouteFlags(command);
  addRequestFlags(command);
  addExamples(command, {
    "A folder, against two ready-made policies": "faas-admit check --function pod-security,allowed-images manifests/",
    "A chart, against the cluster's routes": "helm template web ./chart | faas-admit check --routes routes.yaml -",
    "What a mutator would change": "faas-admit check --mutating-function default-memory pod.yaml",
  });
}

async function check(files: string[], flags: Flags, { evaluator, lookups, noteGaps }: OpenEvaluator): Promise<void> {
  const { inputs, errors } = await readInputs(files, flags);
  lookups.use(await checkedCluster(inputs, flags));
  noteGaps(
    knownResources(resourcesDefinedBy(inputs.flatMap(({ request }) => (request.object ? [request.object] : [])))),
  );
  const progress = startProgress("Evaluating", inputs.length);
  const tally = new Tally();
  const records = [];
  for await (const evaluated of evaluator.evaluateAll(inputs)) {
    tally.add(evaluated);
    if (flags.output === "json") records.push({ ...recordOf(evaluated), file: evaluated.file, line: evaluated.line });
    else await print(`${colours.bold(printable(formatPlace(evaluated)))}: ${describeEvaluated(evaluated)}`);
    progress.advance();
  }
  progress.finish();

  for (const error of errors) printError(error);
  const unread = errors.length > 0 ? `; ${counted(errors.length, "input")} could not be read` : "";
  if (flags.output === "json") await print(printableJson(records));
  else if (inputs.length > 0) await print(`\n${tally}${unread}`);
  process.exitCode = errors.length > 0 ? EXIT.couldNotRun : tally.exitCode;
}
