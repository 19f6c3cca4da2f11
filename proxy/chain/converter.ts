import { setImmediate } from "node:timers/promises";
import * as z from "zod";
import { conversionResponseSchema } from "../../template/admission-ts/protocol/conversion.ts";
import { InputError, parseInput } from "../../template/admission-ts/protocol/input-error.ts";
import { type Json, parseJson } from "../../template/admission-ts/protocol/json.ts";
import { itemsOf, membersOf } from "../../template/admission-ts/protocol/json-parts.ts";
import { MAX_REVIEW_BYTES } from "../../template/admission-ts/protocol/limits.ts";
import type { Caller } from "../call/caller.ts";
import { FunctionClient } from "../call/client.ts";
import { Failure } from "../call/failure.ts";
import { CONVERSION_LIMITS, inMebibytes } from "../limits.ts";
import type { ConversionRoute } from "../route/route.ts";
import { headersFor } from "./headers.ts";
import type { Observer, Trace } from "./observer.ts";

/** A ConversionRequest. It is never parsed whole, since that could take a gigabyte. */
export interface Conversion {
  bytes: Buffer;
  uid: string;
  desiredAPIVersion: string;
  /** Undefined when there are no objects. */
  kind: string | undefined;
  count: number;
}

/** `objects` is the text of a JSON list. `refusal` is the function's own word that it cannot convert. */
export type Converted = { objects: Buffer } | { refusal: string } | Failure;

const ITEMS_BETWEEN_PAUSES = 200;

/** Throws an InputError if the text is not a bare ConversionRequest. */
export function parseConversion(bytes: Buffer): Conversion {
  const members = membersOf(bytes);
  const objects = itemsIn(members, "objects");
  const request = parseInput(
    z.object({ uid: z.string(), desiredAPIVersion: z.string(), objects: z.array(z.object({ kind: z.string() })) }),
    {
      uid: parsePart(members.get("uid")),
      desiredAPIVersion: parsePart(members.get("desiredAPIVersion")),
      objects: objects?.slice(0, 1).map(parsePart),
    },
    "request",
  );
  const { uid, desiredAPIVersion } = request;
  return { bytes, uid, desiredAPIVersion, kind: request.objects[0]?.kind, count: objects?.length ?? 0 };
}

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
    const result = body instanceof Failure ? body : await readConverted(body, conversion).catch(invalidAnswer);

    span?.end("objects" in result ? "converted" : "failed", result instanceof Failure ? result.cause : undefined);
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

function invalidAnswer(error: unknown): Failure {
  if (!(error instanceof InputError)) throw error;
  const advice = "check that it answers with a bare ConversionResponse";
  return new Failure("bad-answer", "gave an answer that is not valid", advice, error.message);
}

function itemsIn(members: Map<string, Buffer>, key: string): Buffer[] | undefined {
  const list = members.get(key);
  return list && itemsOf(list);
}

export function parsePart(text: Buffer | undefined): Json | undefined {
  if (text !== undefined && text.length > MAX_REVIEW_BYTES) {
    throw new InputError(`one object is past the limit of ${inMebibytes(MAX_REVIEW_BYTES)}`);
  }
  return text && parseJson(text);
}
