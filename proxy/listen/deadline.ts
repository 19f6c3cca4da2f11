/** The API server's default timeout, used when the query has none. */
const DEFAULT_TIMEOUT_MS = 10_000;
const MAX_TIMEOUT_MS = 30_000;

const MS_PER_UNIT = new Map([
  ["h", 3_600_000],
  ["m", 60_000],
  ["s", 1000],
  ["ms", 1],
]);

/**
 * How long the proxy may spend on a request with this query string. The API server rounds its `timeout` up, and its
 * clock is already running. So we subtract a margin: a quarter of the timeout, and at most one second.
 */
export function timeAllowedBy(query: string): number {
  const duration = /(?:^|&)timeout=([^&]*)/.exec(query)?.[1];
  const timeoutMs = Math.min(millisecondsOf(duration ?? "") || DEFAULT_TIMEOUT_MS, MAX_TIMEOUT_MS);
  return timeoutMs - Math.min(timeoutMs / 4, 1000);
}

/** Parses a Go duration such as `10s` or `1m30s`. Returns 0 for anything else. */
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
