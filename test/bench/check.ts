// What `faas-admit check` costs, from the start of its process to the end. Run it with: npm run bench:check
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Command, Option } from "commander";
import { stringify } from "yaml";
import { makeFolder } from "../support/paths.ts";
import { start } from "../support/processes.ts";
import { CpuClock } from "./support/cpu-clock.ts";
import { addEffortOptions, type Effort, scaled } from "./support/effort.ts";
import { NINE_ROUTES } from "./support/nine-policies.ts";
import { interleave, median } from "./support/statistics.ts";
import { markdownTable, reportTargets, type Target, whole } from "./support/targets.ts";
import { describeMachine } from "./support/workbench.ts";
import { buildOf, WORKING_TREE } from "./systems/builds.ts";

const PARTS = ["pod", "many", "growth"];
const RELEASED_COMMIT = "52fa3bf";

const options = addEffortOptions(new Command("npm run bench:check --"))
  .addOption(new Option("--only <part...>", "the parts to run").choices(PARTS).default(PARTS, "all"))
  .option("--against <commit>", "what the part many compares the working tree with", RELEASED_COMMIT)
  .parse()
  .opts<Effort & { only: string[]; against: string }>();

const folder = makeFolder();
process.on("exit", folder.remove);

function writeYaml(name: string, documents: object[]): string {
  const file = join(folder.path, `${name}.yaml`);
  writeFileSync(file, documents.map((document) => stringify(document, { version: "1.1" })).join("---\n"));
  return file;
}

const ROUTES_FILES = {
  "one policy": writeYaml("one", [{ validate: [{ function: "requiredlabel" }] }]),
  "nine policies": writeYaml("nine", [NINE_ROUTES]),
};

/** Every second Pod lacks its labels. Only default-memory gives it the limit that memory-limits requires. */
function podAt(index: number) {
  const keys = index % 2 === 1 ? [] : ["name", "instance", "version", "component", "part-of", "managed-by"];
  const labels = Object.fromEntries(keys.map((key) => [`app.kubernetes.io/${key}`, "web"]));
  return {
    apiVersion: "v1",
    kind: "Pod",
    metadata: { name: `web-${index}`, labels },
    spec: { containers: [{ name: "web", image: "registry.example/web:1.27" }] },
  };
}

interface Check {
  name: string;
  args: string[];
  /** What the output must say. */
  summary: RegExp;
}

function checkOf(count: number, policies: keyof typeof ROUTES_FILES, { asList = false, build = WORKING_TREE } = {}) {
  const items = Array.from({ length: count }, (_, index) => podAt(index));
  const file = writeYaml(`pods-${count}-${asList}`, asList ? [{ apiVersion: "v1", kind: "List", items }] : items);
  const input = `${whole(count)} Pod${count === 1 ? "" : "s"}${asList ? " as a List" : ""}`;
  return {
    name: `${input}, ${policies}${build === WORKING_TREE ? "" : `, ${build.name}`}`,
    args: [build.command, "check", "--routes", ROUTES_FILES[policies], file],
    summary: new RegExp(`: ${Math.ceil(count / 2)} allowed.*, ${Math.floor(count / 2)} denied`),
  };
}

/**
 * The kernel's total for a process leaves out the children that it did not wait for, such as the bundler. So the whole
 * family is read while it runs: every 5 ms at first, and then so often that at most a hundredth of the run is missed.
 */
async function costOf({ name, args, summary }: Check) {
  const began = performance.now();
  const { child, exited, stdout, stderr } = start(process.execPath, args, { cwd: folder.path });
  const clock = new CpuClock(child.pid);
  const seconds = exited.then(() => (performance.now() - began) / 1000);
  while (child.exitCode === null && child.signalCode === null) {
    clock.read();
    await sleep(Math.max(5, (performance.now() - began) / 100));
  }
  const cost = { seconds: await seconds, cpu: clock.read() };
  if (!summary.test(stdout())) throw new Error(`wrong verdicts for ${name}: ${stdout().slice(-200)}${stderr()}`);
  return cost;
}

/** Prints the medians of two checks, and gives them with the ratio of their CPU. */
async function compare(base: Check, other: Check, rounds: number) {
  const checks = [base, other];
  const costs = (await interleave(checks, rounds, costOf)).map((samples) => ({
    cpu: median(samples.map(({ cpu }) => cpu)),
    seconds: median(samples.map(({ seconds }) => seconds)),
  }));
  const rows = costs.map(({ cpu, seconds }, index) => [checks[index]?.name ?? "", cpu.toFixed(2), seconds.toFixed(2)]);
  console.log(
    markdownTable([rounds === 1 ? "check, one run" : `check, median of ${rounds}`, "CPU, s", "elapsed, s"], rows),
  );
  return { found: Number(costs[1]?.cpu) / Number(costs[0]?.cpu), baseSeconds: Number(costs[0]?.seconds) };
}

async function onePod(): Promise<Target[]> {
  const { found, baseSeconds } = await compare(checkOf(1, "one policy"), checkOf(1, "nine policies"), options.rounds);
  return [
    { what: "CPU of `check` on one Pod with nine policies, against one", found, unit: "×", limit: 1.3, aim: 1.1 },
    { what: "Time of `check` on one Pod with one policy", found: baseSeconds, unit: " s", limit: 1 },
  ];
}

/** A run this long averages out the machine's noise by itself, so it gets a fifth of the rounds. */
const longRounds = Math.ceil(options.rounds / 5);
const manyPods = scaled(10_000, options);

async function againstCommit(): Promise<Target> {
  const build = await buildOf(options.against);
  const [theirs, ours] = [checkOf(manyPods, "nine policies", { build }), checkOf(manyPods, "nine policies")];
  const { found } = await compare(theirs, ours, longRounds);
  const what = `CPU of \`check\` on ${whole(manyPods)} Pods, against ${build.name}`;
  return { what, found, unit: "×", limit: 0.5, aim: 0.25 };
}

async function growth(asList: boolean): Promise<Target> {
  const few = scaled(1000, options);
  const [small, large] = [checkOf(few, "one policy", { asList }), checkOf(manyPods, "one policy", { asList })];
  const { found } = await compare(small, large, longRounds);
  const what = `CPU of \`check\` on ${whole(manyPods)} Pods${asList ? " as a List" : ""}, against ${whole(few)}`;
  return { what, found, unit: "×", limit: 12 };
}

console.log(`${describeMachine()}\n`);
const targets: Target[] = [];
if (options.only.includes("pod")) targets.push(...(await onePod()));
if (options.only.includes("many")) targets.push(await againstCommit());
if (options.only.includes("growth")) targets.push(await growth(false), await growth(true));
reportTargets(targets);
