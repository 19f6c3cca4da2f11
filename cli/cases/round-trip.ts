// Converts through the proxy's own converter, and checks that an object comes back whole from every other version.
import { randomUUID } from "node:crypto";
import { request } from "undici";
import * as z from "zod";
import { Caller, CallFailure, Converter, parseConversion } from "#engine";
import {
  type ConvertedKind,
  equalJson,
  InputError,
  type JsonObject,
  jsonObjectSchema,
  parseJson,
  stringifyJson,
} from "#protocol";
import type { StartedFunction } from "../local/platform.ts";
import { diffLines } from "../terminal/diff.ts";
import { mismatch } from "./case.ts";

/** What the API server gives a conversion. */
const TIMEOUT_MS = 30_000;

export async function convertOnce(
  { name, url }: StartedFunction,
  object: JsonObject,
  desiredAPIVersion: string,
): Promise<{ object: JsonObject } | { failure: string }> {
  const bytes = Buffer.from(stringifyJson({ uid: randomUUID(), desiredAPIVersion, objects: [object] }));
  const route = { source: `a case of ${name}`, kind: String(object.kind).toLowerCase(), function: name, url };
  const converter = new Converter();
  const result = await converter
    .run(route, parseConversion(bytes), new Caller(TIMEOUT_MS))
    .finally(() => converter.close());
  if (result instanceof CallFailure) return { failure: result.describe(name) };
  if ("refusal" in result) return { failure: result.refusal };
  return { object: z.tuple([jsonObjectSchema]).parse(parseJson(result.objects))[0] };
}

/** Nothing, for an object that the function does not convert. */
export async function roundTripMismatches(target: StartedFunction, object: JsonObject): Promise<string[]> {
  if (!target.phases.includes("convert")) return [];
  const home = String(object.apiVersion);
  const kinds = await convertedKindsOf(target);
  const own = kinds.find(({ kind, apiVersions }) => kind === object.kind && apiVersions.includes(home));
  const lines: string[] = [];
  for (const away of own?.apiVersions.filter((apiVersion) => apiVersion !== home) ?? []) {
    const there = await convertOnce(target, object, away);
    const back = "object" in there ? await convertOnce(target, there.object, home) : there;
    if ("failure" in back) {
      lines.push(...mismatch(`the round trip through ${away} failed:`, back.failure));
      continue;
    }
    const sent = { ...object, metadata: object.metadata ?? {} };
    if (equalJson(sent, back.object)) continue;
    lines.push(...mismatch(`the round trip through ${away} changed it (- sent, + back):`));
    lines.push(...diffLines(sent, back.object));
  }
  return lines;
}

const infoSchema = z.object({ converts: z.array(z.object({ kind: z.string(), apiVersions: z.array(z.string()) })) });

async function convertedKindsOf({ name, url }: StartedFunction): Promise<ConvertedKind[]> {
  const { statusCode, body } = await request(`${url}/_/info`, { headersTimeout: TIMEOUT_MS, reset: true });
  const info = infoSchema.safeParse(await body.json().catch(() => undefined));
  if (info.success) return info.data.converts;
  throw new InputError(`${name} did not say which kinds it converts: /_/info answered HTTP ${statusCode}`);
}
