// Asks a function what it covers.

import { request } from "undici";
import * as z from "zod";
import { DESCRIPTION_PATH, type FunctionDescription, functionDescriptionSchema } from "#protocol";
import { Body } from "../call/body.ts";
import { failureOfError, failureOfStatus } from "../call/diagnose.ts";
import { CallFailure, notInPack, timedOut } from "../call/failure.ts";
import { parseAnswer } from "../chain/answer.ts";
import type { Callee, Route } from "../routes/route.ts";
import type { RouteTable } from "../routes/table.ts";

const TIMEOUT_MS = 2000;
const MAX_BYTES = 256 * 1024;

/** `none` is a function that was not made with the SDK, and `outdated` one made with a template that cannot say. */
export type Description = FunctionDescription | "none" | "outdated";

export type DescriptionOf = (route: Route) => Description | CallFailure | undefined;

const outdatedSchema = z.strictObject({ message: z.literal("ok") });

/** The path and query that return the description of the function at `url`. */
export function descriptionPath(url: string): string {
  return new URL(url).pathname.replace(/\/$/, "") + DESCRIPTION_PATH;
}

/** It never rejects. */
export async function askDescription(callee: Callee, timeoutMs = TIMEOUT_MS): Promise<Description | CallFailure> {
  const { origin } = new URL(callee.url);
  const signal = AbortSignal.timeout(timeoutMs);
  try {
    const { statusCode, headers, body } = await request(origin + descriptionPath(callee.url), { signal, reset: true });
    const text = new Body(MAX_BYTES);
    for await (const chunk of body) {
      if (text.size + chunk.length > MAX_BYTES) return "none";
      text.add(chunk);
    }
    return readDescription(callee, statusCode, text.bytes.toString(), String(headers["x-openfaas-internal"] ?? ""));
  } catch (error) {
    if (signal.aborted) return timedOut(timeoutMs);
    return failureOfError(error instanceof Error ? error : new Error(String(error)), origin, false);
  }
}

/** `mark` is the X-OpenFaaS-Internal header of the answer. */
export function readDescription({ pack }: Callee, status: number, text: string, mark = ""): Description | CallFailure {
  const json = parseAnswer(Buffer.from(text));
  if (status === 200) {
    // A 200 that starts as JSON and does not parse was cut off on its way.
    if (json instanceof CallFailure && text.startsWith('{"policies"')) return json;
    return (
      functionDescriptionSchema.safeParse(json).data ?? (outdatedSchema.safeParse(json).success ? "outdated" : "none")
    );
  }
  if (pack && status === 404 && !(json instanceof CallFailure)) return notInPack(pack.name);
  const failure = failureOfStatus(status, text, mark);
  // A plain HTTP server need not have a health path. But the gateway's own errors say nothing about the function.
  const isFromGateway = failure.cause === "gateway" || text.startsWith("error finding function");
  const hasNoSuchPath = (status < 500 && status !== 429) || status === 501;
  return !pack && !isFromGateway && hasNoSuchPath ? "none" : failure;
}

/** The table with what each route's function has said about the route's phase. */
export function withDescriptions(table: RouteTable, of: DescriptionOf) {
  return table.map((route, phase) => {
    const description = of(route);
    if (typeof description !== "object") return route;
    if (description instanceof CallFailure) return { ...route, policies: description };
    return { ...route, policies: description.policies.filter((policy) => policy.phase === phase) };
  });
}
