// Opens a connection to the API server through an HTTP or SOCKS5 proxy. The libraries for this are larger than the
// rest of the client, and would be bundled into every function.
import { once } from "node:events";
import { request as httpRequest } from "node:http";
import { request as httpsRequest } from "node:https";
import { connect, type Socket } from "node:net";
import { unescape as percentDecode } from "node:querystring";
import { hostOf, portOf } from "./connection.ts";

export const PROXY_PROTOCOLS = ["http:", "https:", "socks5:", "socks5h:"];

export async function openTunnel(proxy: URL, server: URL, ca: string | undefined, signal: AbortSignal) {
  try {
    return await (proxy.protocol.startsWith("socks")
      ? socksTunnel(proxy, server, signal)
      : httpTunnel(proxy, server, ca, signal));
  } catch (error) {
    // Only the host is named, because the URL may hold a password.
    if (error instanceof Error) throw new Error(`the proxy ${proxy.host}: ${error.message}`);
    throw error;
  }
}

function httpTunnel(proxy: URL, server: URL, ca: string | undefined, signal: AbortSignal): Promise<Socket> {
  const target = `${server.hostname}:${portOf(server)}`;
  const login = Buffer.from(`${percentDecode(proxy.username)}:${percentDecode(proxy.password)}`).toString("base64");
  const headers = { Host: target, ...(proxy.username && { "Proxy-Authorization": `Basic ${login}` }) };
  const host = hostOf(proxy);
  // kubectl checks an HTTPS proxy's certificate against the cluster's authority too.
  const options = { method: "CONNECT", host, port: portOf(proxy), path: target, headers, signal, agent: false, ca };
  const servername = /^[\d.]+$|:/.test(host) ? "" : host;
  return new Promise((resolve, reject) => {
    const request = proxy.protocol === "https:" ? httpsRequest({ ...options, servername }) : httpRequest(options);
    request.on("error", reject).on("connect", ({ statusCode }, socket) => {
      if (statusCode === 200) return resolve(socket);
      socket.destroy();
      reject(new Error(`it answered ${statusCode}`));
    });
    request.end();
  });
}

// The numbers of RFC 1928 and RFC 1929.
const SOCKS = { version: 5, noLogin: 0, password: 2, passwordVersion: 1, connect: 1, ipv4: 1, name: 3, success: 0 };

async function socksTunnel(proxy: URL, server: URL, signal: AbortSignal): Promise<Socket> {
  const socket = connect(portOf(proxy), hostOf(proxy));
  const withLength = (text: string) => [Buffer.byteLength(text), ...Buffer.from(text)];

  async function read(length: number): Promise<Buffer> {
    for (;;) {
      const bytes: Buffer | null = socket.read(length);
      if (bytes?.length === length) return bytes;
      if (bytes) throw new Error("it closed the connection");
      await once(socket, "readable", { signal });
    }
  }
  /** The second byte of each reply is its result. */
  async function exchange(...message: number[]): Promise<number | undefined> {
    socket.write(Buffer.from(message));
    return (await read(2))[1];
  }

  socket.once("end", () => socket.destroy(new Error("it closed the connection"))).on("error", () => {});
  try {
    const method = await exchange(SOCKS.version, 2, SOCKS.noLogin, SOCKS.password);
    if (method !== SOCKS.noLogin) {
      const login = [proxy.username, proxy.password].map((part) => percentDecode(part)).flatMap(withLength);
      const isAccepted =
        method === SOCKS.password && (await exchange(SOCKS.passwordVersion, ...login)) === SOCKS.success;
      if (!isAccepted) throw new Error("it refused the login");
    }
    const port = portOf(server);
    const target = [SOCKS.name, ...withLength(hostOf(server)), port >> 8, port & 0xff];
    const result = await exchange(SOCKS.version, SOCKS.connect, 0, ...target);
    if (result !== SOCKS.success) throw new Error(`it answered with the SOCKS error ${result}`);
    // The rest of the reply is the proxy's own address and port.
    const [, type] = await read(2);
    const addressLength = type === SOCKS.name ? (await read(1)).readUInt8() : type === SOCKS.ipv4 ? 4 : 16;
    await read(addressLength + 2);
    return socket.removeAllListeners("end");
  } catch (error) {
    socket.destroy();
    throw error;
  }
}
