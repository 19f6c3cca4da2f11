import type { IncomingMessage } from "node:http";

const waiting = new Set<IncomingMessage>();

/**
 * Reads the rest of a refused body, since closing with unread data would reset the connection, answer and all. Such
 * bodies take turns, one for each turn of the event loop, so that a flood of them keeps nobody else waiting.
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
