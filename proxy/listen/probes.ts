import { createServer, type Server, type ServerResponse } from "node:http";
import type { Registry } from "prom-client";

export interface Health {
  /** True when the proxy has a certificate and is listening. */
  serving: boolean;
  stopping: boolean;
  /** What it needs before it can serve. */
  waitingFor: string;
}

/** Answers `/healthz` and `/readyz`. Returns false for any other path. */
export function answerProbe(
  path: string,
  response: ServerResponse,
  { serving, stopping, waitingFor }: Health,
): boolean {
  if (path !== "/healthz" && path !== "/readyz") return false;
  // Readiness never depends on a function. If the proxy were not ready, it could not tell users which function is down.
  if (path === "/healthz" || (serving && !stopping)) sendText(response, 200, "ok\n");
  else sendText(response, 503, stopping ? "stopping\n" : `waiting for ${waitingFor}\n`);
  return true;
}

/** The plain HTTP server for the kubelet and for Prometheus. */
export function createProbeServer(health: Health, metrics: Registry): Server {
  return createServer(async (request, response) => {
    const [path = ""] = (request.url ?? "").split("?", 1);
    if (answerProbe(path, response, health)) return;
    if (path === "/metrics") sendText(response, 200, await metrics.metrics(), metrics.contentType);
    else sendText(response, 404, "expected /metrics, /healthz or /readyz\n");
  });
}

function sendText(response: ServerResponse, code: number, text: string, type = "text/plain; charset=utf-8"): void {
  response.writeHead(code, { "content-type": type }).end(text);
}
