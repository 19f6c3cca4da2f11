import type { Command } from "commander";

export function define(command: Command): void {
  command.addHelpText("after", "\nIt is set up through variables: see docs/settings.md.");
}
