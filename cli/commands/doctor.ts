import { type Command, Option } from "commander";
import { NAME } from "#controller";
import { namespaceSchema, urlSchema } from "#engine";
import { parseInput, printable } from "#protocol";
import { addClusterFlags, type ClusterFlags, connect } from "../cluster/connect.ts";
import type { Finding } from "../doctor/finding.ts";
import { runChecks } from "../doctor/run-checks.ts";
import { colours } from "../terminal/colours.ts";
import { addExamples } from "../terminal/help.ts";
import { EXIT, print } from "../terminal/output.ts";
import { counted, printableJson, printableLines } from "../terminal/text.ts";

type Flags = ClusterFlags & { namespace: string; gateway?: string; output: "text" | "json" };

const COLOUR_OF = { ok: colours.green, warning: colours.yellow, problem: colours.red };
const LEVEL_WIDTH = "problem  ".length;

export function define(command: Command): void {
  command
    .option("-n, --namespace <name>", "where the proxy runs", NAME)
    .option("--gateway <url>", "ask functions at this URL, and not through the API server")
    .addOption(new Option("-o, --output <format>", "for people or programs").choices(["text", "json"]).default("text"))
    .addHelpText("after", "\nExit code: 0 no problem, 1 some problem, 2 could not check.")
    .action(doctor);
  addClusterFlags(command);
  addExamples(command, {
    "The installation in the current context": "faas-admit doctor",
    "With the gateway port-forwarded": "faas-admit doctor --gateway http://127.0.0.1:8080",
  });
}

async function doctor(flags: Flags): Promise<void> {
  const namespace = parseInput(namespaceSchema, flags.namespace, "--namespace");
  const gateway = parseInput(urlSchema.optional(), flags.gateway, "--gateway");
  const findingsByCheck = await runChecks(connect(flags), namespace, gateway);
  const findings = Object.entries(findingsByCheck).flatMap(([check, own]) => own.map((one) => ({ check, ...one })));
  const count = (level: Finding["level"]) => findings.filter((finding) => finding.level === level).length;

  if (flags.output === "json") {
    await print(printableJson(findings));
  } else {
    for (const finding of findings) await print(describe(finding));
    await print(`\n${counted(count("problem"), "problem")}, ${counted(count("warning"), "warning")}`);
  }
  process.exitCode = count("problem") > 0 ? EXIT.refused : EXIT.passed;
}

function describe(finding: Finding & { check: string }): string {
  const { level, check, message } = finding;
  const line = `${COLOUR_OF[level](level.padEnd(LEVEL_WIDTH))}${colours.bold(`${check}:`)} ${printableLines(message, " ".repeat(LEVEL_WIDTH)).trimStart()}`;
  return finding.level === "ok" ? line : `${line}\n${" ".repeat(LEVEL_WIDTH)}fix: ${printable(finding.fix)}`;
}
