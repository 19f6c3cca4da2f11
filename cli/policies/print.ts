import { printable, type SettingDescription } from "#protocol";
import { colours } from "../terminal/colours.ts";
import type { PolicyEntry } from "./entry.ts";

/** Summaries and descriptions are written for the manual too, where a backtick marks code. */
const plain = (text: string) => printable(text.replaceAll("`", ""));

export function listOf(entries: PolicyEntry[]): string {
  const rows = entries.map(({ name, phases, summary }) => [name, phases.join() || "convert", plain(summary)]);
  const table = [["NAME", "PHASE", "SUMMARY"], ...rows];
  const widthOf = (column: number) => Math.max(...table.map((cells) => cells[column]?.length ?? 0));
  const [heading = "", ...lines] = table.map((cells) =>
    cells
      .map((cell, column) => cell.padEnd(widthOf(column)))
      .join("  ")
      .trimEnd(),
  );
  return [colours.bold(heading), ...lines].join("\n");
}

export function detailsOf({ name, summary, phases, kinds, lookups, checks, settings }: PolicyEntry): string {
  const facts = Object.entries({ Phase: phases, Kinds: kinds, Reads: lookups, Checks: checks })
    .filter(([, items]) => items.length > 0)
    .map(([label, items]) => `${`${label}:`.padEnd(8)}${printable(items.join(", "))}`);
  const heading =
    settings.length > 0 ? "Settings, each as its key in a route's params and as its variable:" : "It has no settings.";
  return [`${colours.bold(name)}: ${plain(summary)}`, "", ...facts, "", heading, ...settings.flatMap(linesOf)].join(
    "\n",
  );
}

function linesOf({ name, variable, description, default: value, required, values }: SettingDescription): string[] {
  const facts = [
    description && plain(description),
    values && printable(`Values: ${values.join(", ")}`),
    required ? "Required" : value && printable(`Default: ${value}`),
  ];
  return [`  ${colours.bold(printable(name))} (${variable})`, ...facts.flatMap((fact) => (fact ? `    ${fact}` : []))];
}
