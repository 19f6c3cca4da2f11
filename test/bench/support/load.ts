import { createSecureContext } from "node:tls";
import { Connection, type Reply } from "./connection.ts";

export interface Endpoint {
  /** With its path. */
  url: string;
  ca: string;
}

export interface Load {
  body: Buffer;
  requests: number;
  connections: number;
  /** Makes `sendAllowed` require a patch in each answer. */
  expectsPatch?: boolean;
}

/** Sends as the API server does: TLS, HTTP/1.1, and one kept-alive connection for each call at once. */
export async function send({ url, ca }: Endpoint, load: Load, onReply: (reply: Reply) => void): Promise<void> {
  const target = new URL(url);
  const head = [
    `POST ${target.pathname}${target.search || "?timeout=10s"} HTTP/1.1`,
    `Host: ${target.host}`,
    "User-Agent: kube-apiserver-admission",
    `Content-Length: ${load.body.length}`,
    "Accept: application/json, */*",
    "Content-Type: application/json",
  ];
  const request = Buffer.concat([Buffer.from(`${head.join("\r\n")}\r\n\r\n`), load.body]);
  // Go's client offers X25519. Node's first choice depends on the machine, and P-384 costs several times as much.
  const trust = createSecureContext({ ca, ecdhCurve: "X25519" });
  const connections = Array.from({ length: load.connections }, () => new Connection(target, trust));

  let left = load.requests;
  const call = async (connection: Connection) => {
    while (left-- > 0) onReply(await connection.send(request));
  };
  try {
    await Promise.all(connections.map(call));
  } finally {
    for (const connection of connections) connection.close();
  }
}

/** Gives each review's latency. Anything but a "yes" ends the run: a system that fails is quick for no merit. */
export async function sendAllowed(endpoint: Endpoint, load: Load): Promise<number[]> {
  const latencies: number[] = [];
  await send(endpoint, load, ({ status, text, milliseconds }) => {
    const isRight = text.includes('"allowed":true') && (!load.expectsPatch || text.includes('"patch":"'));
    if (status !== 200 || !isRight) throw new Error(`${endpoint.url}: ${status} ${text}`);
    latencies.push(milliseconds);
  });
  return latencies;
}

/** The AdmissionResponse to one review. */
export async function ask(endpoint: Endpoint, body: Buffer) {
  let answer = "";
  await send(endpoint, { body, requests: 1, connections: 1 }, ({ status, text }) => {
    if (status !== 200) throw new Error(`${endpoint.url}: ${status} ${text}`);
    answer = text;
  });
  return JSON.parse(answer).response;
}
