import { once } from "node:events";
import { connect, createServer } from "node:net";
import { freePort } from "../../support/processes.ts";

const PROBE_PERIOD_MS = 200;

/** Does for loopback processes what a Service does for Pods: each new connection goes to one that was last seen ready. */
export async function startService(backends: { port: number; readyUrl: string }[]) {
  const ready = new Set<number>();
  const timer = setInterval(() => {
    for (const { port, readyUrl } of backends) {
      fetch(readyUrl, { method: "HEAD" }).then(
        ({ ok }) => (ok ? ready.add(port) : ready.delete(port)),
        () => ready.delete(port),
      );
    }
  }, PROBE_PERIOD_MS);

  let turn = 0;
  const server = createServer({ noDelay: true }, (client) => {
    const port = [...ready][turn++ % ready.size];
    if (port === undefined) return void client.resetAndDestroy();
    const backend = connect({ port, host: "127.0.0.1", noDelay: true });
    client.on("error", () => backend.destroy()).pipe(backend);
    backend.on("error", () => client.destroy()).pipe(client);
  });
  const port = await freePort();
  await once(server.listen(port, "127.0.0.1"), "listening");
  return {
    port,
    ready,
    close() {
      clearInterval(timer);
      server.close();
    },
  };
}
