// How long `faas-admit check --function requiredlabel` takes, from the start of its process to the end.
// Run it with: npm run bench:check
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { printYaml } from "../../cli/files/print-yaml.ts";
import { COMMAND, makeFolder } from "../support/paths.ts";
import { run } from "../support/processes.ts";
import { interleave, median } from "./support/statistics.ts";
import { markdownTable, reportTargets, type Target } from "./support/targets.ts";
import { describeMachine } from "./support/workbench.ts";

const ROUNDS = 5;

/** Every second Pod lacks its labels. */
function podAt(index: number) {
  const keys = index % 2 === 0 ? [] : ["name", "instance", "version", "component", "part-of", "managed-by"];
  const labels = Object.fromEntries(keys.map((key) => [`app.kubernetes.io/${key}`, "web"]));
  const container = { name: "web", image: "nginx:1.27", resources: { limits: { memory: "128Mi" } } };
  return {
    apiVersion: "v1",
    kind: "Pod",
    metadata: { name: `web-${index}`, labels },
    spec: { containers: [container] },
  };
}

const folder = makeFolder();
process.on("exit", folder.remove);

interface Row {
  args: string[];
  /** How the output must end. */
  ending: string;
}

function checkOf(count: number, form: "documents" | "List"): Row {
  const items = Array.from({ length: count }, (_, index) => podAt(index));
  const values = form === "List" ? [{ apiVersion: "v1", kind: "List", items }] : items;
  const file = join(folder.path, `${count}-${form}.yaml`);
  writeFileSync(file, values.map(printYaml).join("---\n"));
  const ending = `: ${Math.floor(count / 2)} allowed, ${Math.ceil(count / 2)} denied\n`;
  return { args: [COMMAND, "check", "--function", "requiredlabel", file], ending };
}

const rows: Record<string, Row> = {
  "Node.js, doing nothing": { args: ["--eval", ""], ending: "" },
  "1 Pod": checkOf(1, "documents"),
  "1,000 as documents": checkOf(1000, "documents"),
  "10,000 as documents": checkOf(10_000, "documents"),
  "1,000 as a List": checkOf(1000, "List"),
  "10,000 as a List": checkOf(10_000, "List"),
};

console.log(`${describeMachine()}\n`);
const samples = await interleave(Object.values(rows), ROUNDS, async ({ args, ending }) => {
  const start = performance.now();
  const { stdout, stderr } = await run(process.execPath, args, { cwd: folder.path });
  if (!stdout.endsWith(ending)) throw new Error(`wrong verdicts from ${args.at(-1)}: ${stdout.slice(-200)}${stderr}`);
  return (performance.now() - start) / 1000;
});
const seconds = new Map(Object.keys(rows).map((name, index) => [name, median(samples[index] ?? [])]));
const secondsOf = (name: string) => seconds.get(name) ?? Number.NaN;

console.log(
  markdownTable(
    ["input", `seconds, median of ${ROUNDS}`],
    [...seconds].map(([name, value]) => [name, value.toFixed(2)]),
  ),
);
const growthAs = (form: string): Target => ({
  what: `10,000 against 1,000, as ${form}`,
  found: secondsOf(`10,000 as ${form}`) / secondsOf(`1,000 as ${form}`),
  unit: "×",
  limit: 12,
});
reportTargets([
  { what: "1 Pod", found: secondsOf("1 Pod"), unit: " s", limit: 1 },
  growthAs("documents"),
  growthAs("a List"),
]);
