import type { Command } from "commander";

/** Adds example commands to the end of `--help`. Each key describes the command that is its value. */
export function addExamples(command: Command, examples: Record<string, string>): void {
  const entries = Object.entries(examples).map(([purpose, line]) => `  # ${purpose}\n  ${line}`);
  command.addHelpText("after", `\nExamples:\n${entries.join("\n\n")}`);
}
