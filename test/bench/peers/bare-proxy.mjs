// The floor: it parses the review once, forwards the request's bytes and wraps the answer. No logs, metrics or checks.
import { readFileSync } from "node:fs";
import { createServer } from "node:https";
import { Pool } from "undici";

const { PORT, FUNCTION_URL, TLS_CERT_FILE, TLS_KEY_FILE } = process.env;
const pool = new Pool(new URL(FUNCTION_URL).origin);
const headers = { "content-type": "application/json" };
const REQUEST_KEY = '"request":';

function forward(bytes, reply) {
  const { apiVersion, kind, request } = JSON.parse(bytes.toString());
  // The API server writes the request last.
  const body = bytes.subarray(bytes.indexOf(REQUEST_KEY) + REQUEST_KEY.length, bytes.lastIndexOf("}"));
  const chunks = [];
  pool.dispatch(
    { method: "POST", path: "/", headers, body },
    {
      onRequestStart() {},
      onResponseData: (_controller, chunk) => chunks.push(chunk),
      onResponseError: () => reply.writeHead(500).end(),
      onResponseEnd() {
        const response = { ...JSON.parse(Buffer.concat(chunks).toString()), uid: request.uid };
        reply.setHeader("content-type", "application/json").end(JSON.stringify({ apiVersion, kind, response }));
      },
    },
  );
}

const tls = { cert: readFileSync(TLS_CERT_FILE), key: readFileSync(TLS_KEY_FILE), keepAliveTimeout: 120_000 };
createServer(tls, (request, reply) => {
  const chunks = [];
  request.on("data", (chunk) => chunks.push(chunk)).on("end", () => forward(Buffer.concat(chunks), reply));
}).listen(Number(PORT), "127.0.0.1");
