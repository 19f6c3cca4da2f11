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
