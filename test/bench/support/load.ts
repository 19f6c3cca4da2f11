import { Pool } from "undici";

export interface Endpoint {
  /** With its path. */
  url: string;
  ca: string;
}

export interface Load {
  body: Buffer;
  requests: number;
  connections: number;
}

export interface Reply {
  /** 0 if the connection failed. */
  status: number;
  text: string;
  milliseconds: number;
}

/** Sends as the API server does: TLS, HTTP/1.1, and one kept-alive connection for each call at once. */
export async function send({ url, ca }: Endpoint, load: Load, onReply: (reply: Reply) => void): Promise<void> {
  const { origin, pathname } = new URL(url);
  const pool = new Pool(origin, { connections: load.connections, connect: { ca, timeout: 30_000 } });
  const headers = { "content-type": "application/json" };
  const request = { method: "POST", path: `${pathname}?timeout=10s`, headers, body: load.body };

  // `dispatch` leaves more of the machine to the system under test than `request` does.
  const sendOne = () =>
    new Promise<Reply>((resolve) => {
      const start = performance.now();
      const chunks: Buffer[] = [];
      const end = (status: number, text: string) => resolve({ status, text, milliseconds: performance.now() - start });
      let status = 0;
      pool.dispatch(request, {
        onRequestStart() {},
        onResponseStart: (_controller, code) => void (status = code),
        onResponseData: (_controller, chunk) => void chunks.push(chunk),
        onResponseError: (_controller, error) => end(0, error.message),
        onResponseEnd: () => end(status, Buffer.concat(chunks).toString()),
      });
    });

  let left = load.requests;
  const caller = async () => {
    while (left-- > 0) onReply(await sendOne());
  };
  try {
    await Promise.all(Array.from({ length: load.connections }, caller));
  } finally {
    await pool.destroy();
  }
}

/** Gives each review's latency. Anything but a "yes" ends the run: a system that fails is quick for no merit. */
export async function sendAllowed(endpoint: Endpoint, load: Load): Promise<number[]> {
  const latencies: number[] = [];
  await send(endpoint, load, ({ status, text, milliseconds }) => {
    if (status !== 200 || !text.includes('"allowed":true')) throw new Error(`${endpoint.url}: ${status} ${text}`);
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
