import { type Command, Option } from "commander";
import { knownResources } from "#protocol";
import { BASELINE_OPTION, loadBaseline } from "../baseline/flags.ts";
import { addRouteFlags, type RouteFlags } from "../evaluate/flags.ts";
import { type OpenEvaluator, openEvaluator } from "../evaluate/open.ts";
import { Tally } from "../evaluate/tally.ts";
import type { Checked } from "../formats/format.ts";
import { jsonFormat } from "../formats/json.ts";
import { textFormat } from "../formats/text.ts";
import { type ClusterFileFlags, checkedCluster } from "../lookups/checked-cluster.ts";
import { addRequestFlags } from "../reviews/flags.ts";
import { type InputOptions, readInputs } from "../reviews/inputs.ts";
import { resourcesDefinedBy } from "../reviews/resources.ts";
import { addExamples } from "../terminal/help.ts";
import { EXIT, note, printError } from "../terminal/output.ts";
import { startProgress } from "../terminal/progress.ts";
import { counted } from "../terminal/text.ts";

const FORMATS = {
  text: textFormat,
  json: jsonFormat,
  sarif: async () => (await import("../formats/sarif.ts")).sarifFormat(),
  junit: async () => (await import("../formats/junit.ts")).junitFormat(),
};

type Flags = RouteFlags & InputOptions & ClusterFileFlags & { output: keyof typeof FORMATS; baseline?: string };

export function define(command: Command): void {
  const output = new Option("-o, --output <format>", "for people, programs or pipelines");
  command
    .argument("[files...]", "manifests, saved reviews or folders; - or none for standard input")
    .addOption(output.choices(Object.keys(FORMATS)).default("text"))
    .addOption(BASELINE_OPTION)
    .option("--exclude <glob>", "skip these paths, written as in .gitignore; may be repeated", collect)
    .option("--render", "run helm and kustomize on the charts and overlays in the folders")
    .option("--cluster <file>", "more objects for look-ups to see; repeat it, or name a folder", collect)
    .addHelpText("after", "\nExit code: 0 all allowed, 1 some denied, 2 could not evaluate.")
    .action(async (files: string[], flags: Flags) => {
      const opened = await openEvaluator(flags);
      await check(files, flags, opened).finally(() => opened.evaluator.close());
    });
  addRouteFlags(command);
  addRequestFlags(command);
  addExamples(command, {
    "A folder, against two ready-made policies": "faas-admit check --function pod-security,allowed-images manifests/",
    "A whole repository, for code scanning": "faas-admit check --routes routes.yaml --render -o sarif . > check.sarif",
    "A chart, against the cluster's routes": "helm template web ./chart | faas-admit check --routes routes.yaml -",
    "What a mutator would change": "faas-admit check --mutating-function default-memory pod.yaml",
  });
}

function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

async function check(files: string[], flags: Flags, { evaluator, lookups, noteGaps }: OpenEvaluator): Promise<void> {
  const baseline = await loadBaseline(flags.baseline);
  const keepsSources = flags.output === "sarif" || flags.output === "junit";
  const { inputs, errors } = await readInputs(files, { ...flags, keepsSources });
  lookups.use(await checkedCluster(inputs, flags));
  noteGaps(
    knownResources(resourcesDefinedBy(inputs.flatMap(({ request }) => (request.object ? [request.object] : [])))),
  );
  const progress = startProgress("Evaluating", inputs.length);
  const format = await FORMATS[flags.output]();
  const tally = new Tally();
  const report = (checked: Checked) => {
    tally.add(checked);
    return format.add(checked);
  };
  const heldBack: Checked[] = [];
  for await (const checked of evaluator.evaluateAll(inputs)) {
    if (baseline) heldBack.push(checked);
    else await report(checked);
    progress.advance();
  }
  for (const checked of baseline?.compare(heldBack) ?? []) await report(checked);
  progress.finish();

  for (const error of errors) printError(error);
  const summary = `${tally}${errors.length > 0 ? `; ${counted(errors.length, "input")} could not be read` : ""}`;
  await format.finish(summary, errors);
  // These two are written to a file, so the pipeline's log would otherwise not say why the job failed.
  if (keepsSources) note(summary);
  process.exitCode = errors.length > 0 ? EXIT.couldNotRun : tally.exitCode;
}
