export interface Target {
  what: string;
  found: number;
  unit: "×" | " MB" | " s" | "";
  /** The most that passes. */
  limit: number;
  /** What we hope for. Missing it fails nothing. */
  aim?: number;
  /** The same figure in the first turn after a start. */
  cold?: number;
}

export function markdownTable(header: string[], rows: string[][]): string {
  const lines = [header, header.map(() => "---"), ...rows];
  return `${lines.map((cells) => `| ${cells.join(" | ")} |`).join("\n")}\n`;
}

export const whole = (value: number) => Math.round(value).toLocaleString("en");

/** Prints the targets, and makes the exit code 1 if one is missed. */
export function reportTargets(targets: Target[]): void {
  const rows = targets.map(({ what, found, cold, unit, limit, aim }) => {
    const figure = (value: number) => `${unit === "×" || unit === " s" ? value.toFixed(2) : whole(value)}${unit}`;
    const bound = (value: number) => `${value.toLocaleString("en")}${unit}`;
    const isMet = found <= limit;
    if (!isMet) process.exitCode = 1;
    const success = aim !== undefined && found <= aim ? "aim met" : "met";
    return [
      what,
      figure(found),
      cold === undefined ? "" : figure(cold),
      bound(limit),
      aim === undefined ? "" : bound(aim),
      isMet ? success : "MISSED",
    ];
  });
  if (rows.length > 0)
    console.log(markdownTable(["target", "measured", "when cold", "must reach", "aim for", ""], rows));
}
