import * as z from "zod";
import { strictMap } from "../../proxy/route/strict-map.ts";
import { jsonObjectSchema } from "../../template/admission-ts/protocol/admission.ts";
import { equalJson } from "../../template/admission-ts/protocol/json.ts";
import type { Judgement } from "../judge/judge.ts";
import { diffLines } from "../terminal/diff.ts";
import { complaint } from "./case.ts";

/** Every text contains the empty one. */
const text = z.string().min(1, "expected some text");

export const expectationSchema = strictMap({
  allowed: z.boolean(),
  message: text.optional(),
  warnings: z.array(text).optional(),
  object: jsonObjectSchema.optional(),
});

export function unmetExpectations(expected: z.output<typeof expectationSchema>, found: Judgement): string[] {
  if (expected.allowed && found.outcome !== "allowed")
    return complaint("expected allowed, found denied:", found.message);
  if (!expected.allowed && found.outcome === "allowed") return complaint("expected denied, found allowed");

  const lines: string[] = [];
  if (expected.message !== undefined && !found.message.includes(expected.message)) {
    lines.push(...complaint(`expected a message with "${expected.message}", found:`, found.message || "none"));
  }
  const warnings = found.warnings.length > 0 ? found.warnings : ["none"];
  for (const warning of expected.warnings ?? []) {
    if (found.warnings.some((given) => given.includes(warning))) continue;
    lines.push(...complaint(`expected a warning with "${warning}", found:`, ...warnings));
  }
  if (expected.warnings?.length === 0 && found.warnings.length > 0) {
    lines.push(...complaint("expected no warning, found:", ...warnings));
  }
  if (expected.object !== undefined && !equalJson(expected.object, found.object)) {
    lines.push("the object differs (- expected, + found):", ...diffLines(expected.object, found.object));
  }
  return lines;
}
