import { setImmediate } from "node:timers/promises";
import * as z from "zod";
import { conversionResponseSchema, InputError, membersOf, parseInput } from "#protocol";
import type { Caller } from "../call/caller.ts";
import { FunctionClient } from "../call/client.ts";
import { CallFailure } from "../call/failure.ts";
import { headersFor } from "../call/headers.ts";
import { CONVERSION_LIMITS } from "../limits.ts";
import type { ConversionRoute } from "../routes/route.ts";
import { type Conversion, type Converted, itemsIn, parsePart } from "./conversion.ts";
import type { Observer, Trace } from "./observer.ts";

const ITEMS_BETWEEN_PAUSES = 200;

export class Converter {
  readonly #client = new FunctionClient(CONVERSION_LIMITS);
  readonly #observer: Observer | undefined;

  constructor(observer?: Observer) {
    this.#observer = observer;
  }

  async run(route: ConversionRoute, conversion: Conversion, caller: Caller, trace?: Trace): Promise<Converted> {
    const start = performance.now();
    const span = trace?.startCall(route.function);
    const headers = { ...headersFor("convert", conversion.uid), ...span?.headers };
    const call = { url: route.url, headers, body: conversion.bytes, timeoutMs: caller.remainingMs };
    const body = await this.#client.call(call, caller);
    const result = body instanceof CallFailure ? body : await readConverted(body, conversion).catch(invalidConversion);

    span?.end("objects" in result ? "converted" : "failed", result instanceof CallFailure ? result.cause : undefined);
    this.#observer?.conversionFinished({ route, conversion, result, seconds: (performance.now() - start) / 1000 });
    return result;
  }

  close(): Promise<void> {
    return this.#client.close();
  }
}

async function readConverted(body: Buffer, { uid, desiredAPIVersion, count }: Conversion): Promise<Converted> {
  const members = membersOf(body);
  const envelope = { uid: parsePart(members.get("uid")), result: parsePart(members.get("result")) };
  const answer = parseInput(conversionResponseSchema, envelope, "not a ConversionResponse");
  if (answer.uid && answer.uid !== uid) throw new InputError("its uid is that of another request");
  if (answer.result.status !== "Success") return { refusal: answer.result.message || "it gave no reason" };

  const objects = members.get("convertedObjects");
  const items = itemsIn(members, "convertedObjects") ?? [];
  if (objects === undefined || items.length !== count) {
    throw new InputError(`convertedObjects: found ${items.length} objects, expected ${count}`);
  }
  const convertedSchema = z.object({ apiVersion: z.literal(desiredAPIVersion) });
  for (const [index, item] of items.entries()) {
    parseInput(convertedSchema, parsePart(item), `convertedObjects[${index}]`);
    // Admission shares this thread, and must not wait for a long list.
    if (index % ITEMS_BETWEEN_PAUSES === ITEMS_BETWEEN_PAUSES - 1) await setImmediate();
  }
  return { objects };
}

function invalidConversion(error: unknown): CallFailure {
  if (!(error instanceof InputError)) throw error;
  const advice = "check that it answers with a bare ConversionResponse";
  return new CallFailure("bad-answer", "gave an answer that is not valid", advice, error.message);
}
