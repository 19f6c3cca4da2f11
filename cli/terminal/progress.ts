// A progress bar on stderr. It appears only in a terminal, and only after the run has taken half a second.

const QUIET_START_MS = 500;
const REDRAW_MS = 100;
const BAR_WIDTH = 24;
const ERASE_LINE = "\r\x1b[K";

let drawn = false;

export interface Progress {
  advance(steps?: number): void;
  finish(): void;
}

/** Without `total`, shows a count and no bar. `print` and `note` erase the bar before they write. */
export function startProgress(label: string, total?: number): Progress {
  const visible = process.stderr.isTTY && process.env.TERM !== "dumb";
  let nextDraw = performance.now() + QUIET_START_MS;
  let done = 0;
  return {
    advance(steps = 1) {
      done += steps;
      if (!visible || performance.now() < nextDraw) return;
      nextDraw = performance.now() + REDRAW_MS;
      const line = total ? `${label} ${bar(done / total)} ${done}/${total}` : `${label} ${done}`;
      // Cut the line to the terminal's width, because a wrapped line cannot be erased.
      process.stderr.write(ERASE_LINE + line.slice(0, (process.stderr.columns || 80) - 1));
      drawn = true;
    },
    finish: eraseProgress,
  };
}

export function eraseProgress(): void {
  if (drawn) process.stderr.write(ERASE_LINE);
  drawn = false;
}

function bar(share: number): string {
  return `[${"#".repeat(Math.floor(Math.min(share, 1) * BAR_WIDTH)).padEnd(BAR_WIDTH, "-")}]`;
}
