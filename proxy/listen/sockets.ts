import { once } from "node:events";
import type { Server } from "node:http";
import { setImmediate } from "node:timers/promises";
import { InputError, messageOf } from "#protocol";

/** With Node's default of 511, some connections in a burst would be dropped and have to resend their SYN. */
const BACKLOG = 4096;

/** Returns the port that was bound. `variable` names the port's setting, for the error message. */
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

/** The longest that a request waits while new connections are being accepted. */
const MAX_BURST_WAIT_MS = 500;

/**
 * Node accepts one connection in each turn of its event loop. Under load a turn is long, so the last connection in a
 * burst could wait for many seconds. The returned function gives a promise while a burst is in progress. Requests await
 * that promise, which keeps the turns short until the burst has been accepted.
 */
export function watchBursts(server: Server): () => Promise<void> | undefined {
  let burst: Promise<void> | undefined;
  let hasAccepted = false;

  async function waitForEndOfBurst(): Promise<void> {
    const end = performance.now() + MAX_BURST_WAIT_MS;
    while (hasAccepted && performance.now() < end) {
      hasAccepted = false;
      await setImmediate();
      // Wait twice, because the first setImmediate fires in the same turn that accepted the connection.
      await setImmediate();
    }
    burst = undefined;
  }

  server.on("connection", () => {
    hasAccepted = true;
    burst ??= waitForEndOfBurst();
  });
  return () => burst;
}

/** Stops accepting connections, and waits up to `timeoutMs` for the requests in flight. */
export async function drain(server: Server, timeoutMs: number): Promise<void> {
  const timer = setTimeout(() => server.closeAllConnections(), timeoutMs);
  await new Promise((resolve) => server.close(resolve));
  clearTimeout(timer);
}
