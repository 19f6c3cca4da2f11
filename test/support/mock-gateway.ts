// A stand-in for the gateway and its functions. It uses nothing of ours, as a function in another language would not.
import { once } from "node:events";
import { createServer, type IncomingHttpHeaders, type ServerResponse } from "node:http";
import { text } from "node:stream/consumers";

export interface ReceivedCall {
  /** The function's name, without its namespace. */
  name: string;
  method: string;
  url: string;
  headers: IncomingHttpHeaders;
  text: string;
  body: ReturnType<typeof JSON.parse>;
}

/** What it returns is sent as JSON. If it returns nothing, it answers through `response`, or never. */
export type MockFunction = (call: ReceivedCall, response: ServerResponse) => unknown;
export type MockGateway = Awaited<ReturnType<typeof startMockGateway>>;

export const allow = () => ({ allowed: true });
export const deny = (message: string) => () => ({ allowed: false, status: { message } });
export const hang = () => undefined;
export const patching =
  (...operations: unknown[]) =>
  () => ({ allowed: true, patchType: "JSONPatch", patch: Buffer.from(JSON.stringify(operations)).toString("base64") });
export const answering =
  (status: number, body: string, headers = {}): MockFunction =>
  (_call, response) =>
    void response.writeHead(status, headers).end(body);

/** A function that is not listed allows everything. A health check passes unless `NAME/health` is listed. */
export async function startMockGateway(functions: Record<string, MockFunction> = {}, port = 0) {
  const calls: ReceivedCall[] = [];
  const server = createServer(async (request, response) => {
    const { url = "", method = "", headers } = request;
    const name = /^(?:\/function)?\/([^./?]*)/.exec(url)?.[1] ?? "";
    const received = await text(request).catch(() => "");
    const body = received.startsWith("{") ? JSON.parse(received) : undefined;
    const call = { name, method, url, headers, text: received, body };
    if (method === "POST") calls.push(call);
    const answer = await (functions[method === "POST" ? name : `${name}/health`] ?? allow)(call, response);
    if (answer !== undefined) response.end(JSON.stringify(answer));
  });
  await once(server.listen({ port, host: "127.0.0.1", backlog: 4096 }), "listening");
  const address = server.address();
  return {
    server,
    functions,
    calls,
    url: `http://127.0.0.1:${typeof address === "object" ? address?.port : port}`,
    /** The names of the functions that `action` caused calls to. */
    async calledBy(action: () => Promise<unknown>) {
      const before = calls.length;
      await action();
      return calls.slice(before).map((call) => call.name);
    },
    close() {
      server.close().closeAllConnections();
    },
  };
}
