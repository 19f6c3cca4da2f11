import type { IncomingMessage } from "node:http";

const waiting = new Set<IncomingMessage>();

/**
 * Reads and drops the rest of a rejected body. Closing a connection with unread data resets it, and the client would
 * lose our response. Only one such body is read in each turn of the event loop, so a flood of them cannot delay other
 * requests.
 */
export function discard(request: IncomingMessage): void {
  request.on("data", () => {
    if (waiting.size === 0) setImmediate(resumeNext);
    waiting.add(request.pause());
  });
}

function resumeNext(): void {
  const [next] = waiting;
  if (next === undefined) return;
  waiting.delete(next);
  next.resume();
  if (waiting.size > 0) setImmediate(resumeNext);
}
