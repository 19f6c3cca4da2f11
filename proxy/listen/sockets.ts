import { once } from "node:events";
import type { Server } from "node:http";
import { setImmediate } from "node:timers/promises";
import { InputError, messageOf } from "#protocol";

/** Node's default of 511 would make a burst of new connections wait for a second SYN. */
const BACKLOG = 4096;

/** Gives the port that was bound. `variable` is the setting that chose it. */
export async function listen(
  server: Server,
  host: string | undefined,
  port: number,
  variable: string,
): Promise<number> {
  try {
    await once(server.listen({ host, port, backlog: BACKLOG }), "listening");
  } catch (error) {
    throw new InputError(`cannot listen: check BIND_ADDRESS and ${variable} (${messageOf(error)})`);
  }
  const address = server.address();
  return typeof address === "object" && address !== null ? address.port : port;
}

/** The longest that a request gives way to new connections. */
const MAX_GIVING_WAY_MS = 500;

/**
 * Node accepts one connection in each turn of its event loop. Under load turns are long, and the last caller of a
 * burst would wait for many seconds. This gives what a request should wait for, so that turns are short in a burst.
 */
export function watchBursts(server: Server): () => Promise<void> | undefined {
  let burst: Promise<void> | undefined;
  let hasAccepted = false;

  async function waitForItsEnd(): Promise<void> {
    const end = performance.now() + MAX_GIVING_WAY_MS;
    while (hasAccepted && performance.now() < end) {
      hasAccepted = false;
      await setImmediate();
      // The first of these came in the turn that did the accepting.
      await setImmediate();
    }
    burst = undefined;
  }

  server.on("connection", () => {
    hasAccepted = true;
    burst ??= waitForItsEnd();
  });
  return () => burst;
}

/** Takes no new connections, and waits for the answers in flight, though not past `timeoutMs`. */
export async function drain(server: Server, timeoutMs: number): Promise<void> {
  const timer = setTimeout(() => server.closeAllConnections(), timeoutMs);
  await new Promise((resolve) => server.close(resolve));
  clearTimeout(timer);
}
