import { once } from "node:events";
import type { Server } from "node:http";
import { InputError, messageOf } from "../../template/admission-ts/protocol/input-error.ts";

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

/** Takes no new connections, and waits for the answers in flight, though not past `timeoutMs`. */
export async function drain(server: Server, timeoutMs: number): Promise<void> {
  const timer = setTimeout(() => server.closeAllConnections(), timeoutMs);
  await new Promise((resolve) => server.close(resolve));
  clearTimeout(timer);
}
