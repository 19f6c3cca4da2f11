/** The API server's default, for a caller that names no timeout. */
const DEFAULT_TIMEOUT_MS = 10_000;
const MAX_TIMEOUT_MS = 30_000;

const MS_PER_UNIT = new Map([
  ["h", 3_600_000],
  ["m", 60_000],
  ["s", 1000],
  ["ms", 1],
]);

/**
 * How long the proxy may take over a request with this query. The API server rounds its `timeout` up, and its clock
 * is already running, so a margin comes off: a quarter of a short timeout, and a second of a longer one.
 */
export function timeAllowedBy(query: string): number {
  const duration = /(?:^|&)timeout=([^&]*)/.exec(query)?.[1];
  const timeoutMs = Math.min(millisecondsOf(duration ?? "") || DEFAULT_TIMEOUT_MS, MAX_TIMEOUT_MS);
  return timeoutMs - Math.min(timeoutMs / 4, 1000);
}

/** A Go duration such as `10s` or `1m30s`; 0 for anything else. */
function millisecondsOf(duration: string): number {
  const part = /(\d+(?:\.\d*)?|\.\d+)(ms|h|m|s)/y;
  let total = 0;
  while (part.lastIndex < duration.length) {
    const [, amount, unit = ""] = part.exec(duration) ?? [];
    if (amount === undefined) return 0;
    total += Number(amount) * (MS_PER_UNIT.get(unit) ?? 0);
  }
  return total;
}
