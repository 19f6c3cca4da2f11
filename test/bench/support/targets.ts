export interface Target {
  what: string;
  found: number;
  unit: "×" | " MB" | " s" | "";
  /** The most that passes. */
  limit: number;
}

export function markdownTable(header: string[], rows: string[][]): string {
  const lines = [header, header.map(() => "---"), ...rows];
  return `${lines.map((cells) => `| ${cells.join(" | ")} |`).join("\n")}\n`;
}

export const whole = (value: number) => Math.round(value).toLocaleString("en");

/** Prints the targets, and makes the exit code 1 if one is missed. */
export function reportTargets(targets: Target[]): void {
  const rows = targets.map(({ what, found, unit, limit }) => {
    const isMet = found <= limit;
    if (!isMet) process.exitCode = 1;
    const figure = unit === "×" || unit === " s" ? found.toFixed(2) : whole(found);
    return [what, `${figure}${unit}`, `${limit.toLocaleString("en")}${unit}`, isMet ? "met" : "MISSED"];
  });
  console.log(markdownTable(["target", "measured", "at most", ""], rows));
}
