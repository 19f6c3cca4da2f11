// How long `faas-admit check --function requiredlabel` takes, from the start of its process to the end.
// Run it with: npm run bench:check
import { writeFileSync } from "node:fs";
import { cpus, loadavg } from "node:os";
import { join } from "node:path";
import { printYaml } from "../../cli/files/print-yaml.ts";
import { COMMAND, makeFolder } from "../support/paths.ts";
import { run } from "../support/processes.ts";

const ROUNDS = 5;
const MAX_SECONDS_FOR_ONE = 1;
const MAX_GROWTH = 12;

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

interface Row {
  args: string[];
  /** How the output must end. */
  ending: string;
  seconds: number[];
}

function checkOf(count: number, form: "documents" | "List"): Row {
  const items = Array.from({ length: count }, (_, index) => podAt(index));
  const values = form === "List" ? [{ apiVersion: "v1", kind: "List", items }] : items;
  const file = join(folder.path, `${count}-${form}.yaml`);
  writeFileSync(file, values.map(printYaml).join("---\n"));
  const ending = `: ${Math.floor(count / 2)} allowed, ${Math.ceil(count / 2)} denied\n`;
  return { args: [COMMAND, "check", "--function", "requiredlabel", file], ending, seconds: [] };
}

const rows: Record<string, Row> = {
  "Node.js, doing nothing": { args: ["--eval", ""], ending: "", seconds: [] },
  "1 Pod": checkOf(1, "documents"),
  "1,000 as documents": checkOf(1000, "documents"),
  "10,000 as documents": checkOf(10_000, "documents"),
  "1,000 as a List": checkOf(1000, "List"),
  "10,000 as a List": checkOf(10_000, "List"),
};

// The rows take turns, so that a busy moment does not fall on one of them.
try {
  for (let round = 0; round < ROUNDS; round++) {
    for (const [name, { args, ending, seconds }] of Object.entries(rows)) {
      const start = performance.now();
      const { stdout, stderr } = await run(process.execPath, args, { cwd: folder.path });
      seconds.push((performance.now() - start) / 1000);
      if (!stdout.endsWith(ending)) throw new Error(`${name} gave wrong verdicts: ${stdout.slice(-200)}${stderr}`);
    }
  }
} finally {
  folder.remove();
}

const median = (name: string) => rows[name]?.seconds.toSorted((a, b) => a - b)[Math.floor(ROUNDS / 2)] ?? Number.NaN;

console.log(`Node.js ${process.version}, ${cpus().length} × ${cpus()[0]?.model}, load ${loadavg()[0]?.toFixed(1)}`);
for (const [name, { seconds }] of Object.entries(rows)) {
  const sorted = seconds.toSorted((a, b) => a - b).map((value) => value.toFixed(2));
  console.log(`${name.padEnd(24)} median ${sorted[Math.floor(ROUNDS / 2)]} s (${sorted[0]} to ${sorted.at(-1)})`);
}

const targets = [
  ["seconds for 1 Pod", median("1 Pod"), MAX_SECONDS_FOR_ONE],
  ["10,000 against 1,000, as documents", median("10,000 as documents") / median("1,000 as documents"), MAX_GROWTH],
  ["10,000 against 1,000, as a List", median("10,000 as a List") / median("1,000 as a List"), MAX_GROWTH],
] as const;
for (const [what, found, limit] of targets) {
  console.log(`${found <= limit ? "met" : "MISSED"}: ${what}: ${found.toFixed(2)}, at most ${limit}`);
  if (!(found <= limit)) process.exitCode = 1;
}
