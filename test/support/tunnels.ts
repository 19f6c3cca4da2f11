// Forward proxies on loopback. Whatever a client asks for, they connect it to one port, and note the request.
import { once } from "node:events";
import { createServer as createHttpServer } from "node:http";
import { connect, createServer, type Server, type Socket } from "node:net";
import type { Duplex } from "node:stream";

export async function listenOnLoopback(server: Server): Promise<number> {
  await once(server.listen(0, "127.0.0.1"), "listening");
  const address = server.address();
  if (address === null || typeof address === "string") throw new Error("no port was given");
  return address.port;
}

export async function startTunnels(targetPort: number, note: (request: string) => void) {
  function join(client: Duplex): void {
    const target = connect(targetPort, "127.0.0.1").on("error", () => client.destroy());
    client.on("error", () => target.destroy());
    client.pipe(target).pipe(client);
  }

  const http = createHttpServer().on("connect", ({ url, headers }, client) => {
    note(`CONNECT ${url} ${headers["proxy-authorization"] ?? ""}`);
    client.write("HTTP/1.1 200 OK\r\n\r\n");
    join(client);
  });

  const socks = createServer(async (client: Socket) => {
    const reply = async (...bytes: number[]) => {
      const [message] = await once(client, "data");
      client.write(Buffer.from(bytes));
      return message.toString("hex");
    };
    await reply(5, 2);
    const login = await reply(1, 0);
    note(`SOCKS ${login} ${await reply(5, 0, 0, 1, 0, 0, 0, 0, 0, 0)}`);
    join(client);
  });

  return {
    http: `127.0.0.1:${await listenOnLoopback(http)}`,
    socks: `127.0.0.1:${await listenOnLoopback(socks)}`,
    close: () => [http, socks].map((server) => server.close()),
  };
}

/** Passes connections on to a port. While it is frozen it drops all data, and closes nothing. */
export async function startRelay(targetPort: number) {
  const sockets = new Set<Socket>();
  const dead = new WeakSet<Socket>();
  let isFrozen = false;
  const server = createServer((client) => {
    const target = connect(targetPort, "127.0.0.1");
    for (const [from, to] of [
      [client, target],
      [target, client],
    ] as const) {
      sockets.add(from);
      if (isFrozen) dead.add(from);
      from.on("error", () => {}).on("data", (bytes) => dead.has(from) || to.write(bytes));
      from.on("close", () => sockets.delete(from) && (dead.has(from) || to.destroy()));
    }
  });
  return {
    port: await listenOnLoopback(server),
    freeze(): void {
      isFrozen = true;
      for (const socket of sockets) dead.add(socket);
    },
    /** New connections work again. Those that were frozen stay so. */
    thaw: () => (isFrozen = false),
    close(): void {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}
