// Plays kube-proxy for one Service.
import { once } from "node:events";
import { connect, createServer, type Socket } from "node:net";

export interface Endpoint {
  host: string;
  port: number;
}

/** Listens on the Service's ClusterIP, and hands each connection to the next ready endpoint. */
export async function serveClusterIp({ spec }, readyEndpoints: () => Endpoint[]) {
  const { clusterIP, ports } = spec;
  const sockets = new Set<Socket>();
  let turn = 0;
  const server = createServer({ noDelay: true }, (caller) => {
    const ready = readyEndpoints();
    if (ready.length === 0) return void caller.destroy();
    const replica = connect({ ...ready[turn++ % ready.length], noDelay: true });
    sockets.add(caller);
    caller.on("error", () => {}).on("close", () => sockets.delete(caller) && replica.destroy());
    replica.on("error", () => caller.destroy());
    caller.pipe(replica).pipe(caller);
  });
  await once(server.listen(ports[0].port, clusterIP), "listening").catch((cause) => {
    const hint = "port 443 needs root, or `sysctl net.ipv4.ip_unprivileged_port_start=443`";
    throw new Error(`cannot listen on the Service's address ${clusterIP}: ${hint}`, { cause });
  });
  return {
    address: clusterIP,
    close() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}
