// A case for a validator or a mutator. It goes through the proxy's routing and chain, with its settings as `params`.
import * as z from "zod";
import { loadRoutes } from "../../proxy/route/load.ts";
import { strictMap } from "../../proxy/route/strict-map.ts";
import { type AdmissionRequest, jsonObjectSchema, OPERATIONS } from "../../template/admission-ts/protocol/admission.ts";
import type { Phase } from "../../template/admission-ts/protocol/headers.ts";
import type { JsonObject } from "../../template/admission-ts/protocol/json.ts";
import { type Document, faultAt, parseDocument } from "../files/document.ts";
import { printYaml } from "../files/print-yaml.ts";
import { objectSchema } from "../files/read.ts";
import { Judge, type Judgement } from "../judge/judge.ts";
import type { StartedFunction } from "../local/platform.ts";
import { requestFor } from "../reviews/request.ts";
import { diffLines } from "../terminal/diff.ts";
import { type Case, complaint } from "./case.ts";
import { expectationSchema, expectsFailure, failureSchema, unmetExpectations, unmetFailure } from "./expectations.ts";
import { roundTripFaults } from "./round-trip.ts";

const requestFields = {
  name: z.string().min(1, "expected a name"),
  settings: jsonObjectSchema.optional(),
  operation: z.enum(OPERATIONS).optional(),
  subresource: z.string().optional(),
  namespace: z.string().optional(),
  user: z.string().optional(),
  groups: z.array(z.string()).optional(),
  oldObject: jsonObjectSchema.optional(),
  object: jsonObjectSchema,
};

export function admissionCase(document: Document): Case {
  const caseSchema = strictMap({
    ...requestFields,
    expect: expectsFailure(document) ? failureSchema : expectationSchema,
  });
  const { name, settings, object, expect, ...options } = parseDocument(caseSchema, document);
  parseDocument(objectSchema, document, object, ["object"]);
  const request = requestFor(object, options);
  if (options.oldObject) {
    parseDocument(objectSchema, document, options.oldObject, ["oldObject"]);
    const place = { file: document.file, line: document.lineOf(["oldObject"]) };
    if (request.operation !== "UPDATE") throw faultAt(place, "found oldObject, expected operation: UPDATE with it");
  }

  async function run(target: StartedFunction): Promise<string[]> {
    const phases = target.phases.filter((phase) => phase !== "convert");
    if (phases.length === 0) return complaint(`${target.name} neither validates nor mutates`);
    const judgement = await judgeOnce(target, phases, settings, request);
    if ("failure" in expect) {
      if (judgement.outcome === "failed") return unmetFailure(expect.failure, judgement.message);
      return complaint(`expected a failure, found ${judgement.outcome}`);
    }
    if (judgement.outcome === "failed") return complaint("got no verdict:", judgement.message);
    const unmet = unmetExpectations(expect, judgement);
    // Only what is admitted gets stored, and so converted.
    if (judgement.outcome === "allowed" && judgement.object)
      unmet.push(...(await roundTripFaults(target, judgement.object)));
    if (judgement.patch.length === 0) return unmet;
    const again = await judgeOnce(target, ["mutate"], settings, { ...request, object: judgement.object });
    return [...unmet, ...secondPassFaults(judgement, again)];
  }
  return { name, file: document.file, line: document.line, run };
}

async function judgeOnce(
  { name, url }: StartedFunction,
  phases: Phase[],
  params: JsonObject | undefined,
  request: AdmissionRequest,
): Promise<Judgement> {
  // Only a route that names the kind Secret is shown a Secret's values.
  const isSecret = request.kind.kind === "Secret" && request.kind.group === "";
  const route = { function: name, url, params, kinds: isSecret ? ["Secret"] : undefined };
  const text = printYaml(Object.fromEntries(phases.map((phase) => [phase, [route]])));
  const judge = new Judge(loadRoutes({}, { path: `the route of a case of ${name}`, text }));
  return judge.judge(request).finally(() => judge.close());
}

/** The API server may call a mutator again with its own output, and every later UPDATE does. */
function secondPassFaults(first: Judgement, second: Judgement): string[] {
  if (second.outcome !== "allowed") return complaint("given its own output, it did not allow it:", second.message);
  if (second.patch.length === 0) return [];
  return ["given its own output, it changed it again:", ...diffLines(first.object, second.object)];
}
