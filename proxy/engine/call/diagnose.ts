// Turns errors from the network, the gateway and the watchdog into a CallFailure that a user can act on.
import * as z from "zod";
import { messageOf, parseJson } from "#protocol";
import { CallFailure, CHECK_ITS_LOGS, CHECK_ITS_PODS } from "./failure.ts";

const CHECK_THE_GATEWAY = "check the gateway's pod and its logs";

/** `source` is the X-OpenFaaS-Internal header, which names the OpenFaaS component that answered. */
export function failureOfStatus(status: number, body: string, source: string): CallFailure {
  if (status === 404 && body.startsWith("error finding function")) {
    const advice = "check that it is deployed in that namespace (faas-cli list) and that the gateway's provider is up";
    return new CallFailure("not-found", "was not found by the gateway", advice, body);
  }
  if (status === 404) {
    return new CallFailure(
      "not-found",
      "is not at its URL: HTTP 404",
      "check GATEWAY_URL, FUNCTION_URL or the route's url",
    );
  }
  if (status === 500 && body.startsWith("error finding function")) {
    return new CallFailure("not-ready", "could not be scaled up by the gateway", CHECK_THE_GATEWAY, body);
  }
  if (status === 503 && body.startsWith("No endpoints available")) {
    return new CallFailure("not-ready", "has no ready pod", "check that it is deployed and that its pods are ready");
  }
  if (status === 500 && body.startsWith("Can't reach service")) {
    return new CallFailure("connection-lost", "could not be reached by the gateway", CHECK_ITS_PODS);
  }
  if (status === 502 && body === "") {
    return new CallFailure("gateway", "is behind a gateway that timed out or lost its provider", CHECK_THE_GATEWAY);
  }
  if (status === 405 && body.startsWith("Function invocations disabled")) {
    const advice = "check that OpenFaaS Community Edition has at most 15 functions";
    return new CallFailure("gateway", "is behind a gateway that has switched all calls off", advice);
  }
  if (status === 500 && source === "of-watchdog") {
    return new CallFailure("connection-lost", "is not listening behind its watchdog", CHECK_ITS_LOGS);
  }
  if (status === 504 && source === "of-watchdog") {
    return new CallFailure("timeout", "ran past its watchdog's time limit", "check its logs and its exec_timeout");
  }
  if (status === 429) {
    return new CallFailure(
      "overloaded",
      "is at its own limit of calls at once",
      "check its replicas and its max_inflight",
    );
  }
  return new CallFailure("function-error", `answered HTTP ${status}`, CHECK_ITS_LOGS, messageIn(body));
}

const errorBodySchema = z.object({ message: z.string() });

function messageIn(body: string): string {
  try {
    return errorBodySchema.parse(parseJson(body)).message;
  } catch {
    return body;
  }
}

export function codeOf(error: Error): string {
  return "code" in error ? String(error.code) : "";
}

/** True if the other side closed an established connection. */
export function isLostConnection(error: Error): boolean {
  return ["ECONNRESET", "EPIPE", "UND_ERR_SOCKET"].includes(codeOf(error));
}

export function failureOfError(error: Error, origin: string, answerBegan: boolean): CallFailure {
  if (answerBegan) return new CallFailure("connection-lost", "cut its answer short", CHECK_ITS_PODS);
  if (isLostConnection(error)) {
    return new CallFailure("connection-lost", "closed the connection without an answer", CHECK_ITS_PODS);
  }
  if (error.name === "HTTPParserError" || codeOf(error) === "UND_ERR_HEADERS_OVERFLOW") {
    return new CallFailure("bad-answer", "did not answer in HTTP", `check what listens at ${origin}`);
  }
  const advice = "check that the gateway, or the function's Service, is up and that no NetworkPolicy blocks it";
  const cause = codeOf(error) === "UND_ERR_CONNECT_TIMEOUT" ? "timeout" : "unreachable";
  return new CallFailure(cause, `could not be reached at ${origin}: ${describeNetworkError(error)}`, advice);
}

const NETWORK_ERRORS = new Map([
  ["ECONNREFUSED", "the connection was refused"],
  ["ENOTFOUND", "no host has that name"],
  ["EAI_AGAIN", "the name could not be looked up"],
  ["EHOSTUNREACH", "there is no route to the host"],
  ["UND_ERR_CONNECT_TIMEOUT", "connecting timed out"],
]);

function describeNetworkError(error: Error): string {
  return NETWORK_ERRORS.get(codeOf(error)) ?? messageOf(error).trim();
}
