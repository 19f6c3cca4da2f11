// A case for a validator or a mutator. It goes through the proxy's routing and chain, with its settings as `params`.

import * as z from "zod";
import { kindAsWritten, RouteTable, readRouteDefaults, routeOf, routeSchema, strictMap } from "#engine";
import {
  type AdmissionRequest,
  isPodTemplate,
  isSecret,
  type JsonObject,
  jsonObjectSchema,
  OPERATIONS,
  type Phase,
  parseInput,
  valueAt,
} from "#protocol";
import { type Evaluation, Evaluator } from "../evaluate/evaluator.ts";
import { messageFor } from "../evaluate/report.ts";
import { type Document, errorAt, parseDocument } from "../files/document.ts";
import { objectSchema } from "../files/read.ts";
import type { StartedFunction } from "../local/platform.ts";
import { requestFor } from "../reviews/request.ts";
import { diffLines } from "../terminal/diff.ts";
import { type Case, mismatch } from "./case.ts";
import { clusterFields, clusterOfCase } from "./case-cluster.ts";
import { expectationSchema, expectsFailure, failureSchema, unmetExpectations, unmetFailure } from "./expectations.ts";
import { roundTripMismatches } from "./round-trip.ts";

const requestFields = {
  name: z.string().min(1, "expected a name"),
  settings: jsonObjectSchema.optional(),
  podTemplate: routeSchema.shape.podTemplate,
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
    ...clusterFields,
    expect: expectsFailure(document) ? failureSchema : expectationSchema,
  });
  const {
    name,
    settings: params,
    podTemplate,
    object,
    expect,
    cluster,
    can,
    ...options
  } = parseDocument(caseSchema, document);
  parseDocument(objectSchema, document, object, ["object"]);
  const request = requestFor(object, options);
  if (options.oldObject) {
    parseDocument(objectSchema, document, options.oldObject, ["oldObject"]);
    const place = { file: document.file, line: document.lineOf(["oldObject"]) };
    if (request.operation !== "UPDATE") throw errorAt(place, "found oldObject, expected operation: UPDATE with it");
  }

  async function run(target: StartedFunction): Promise<string[]> {
    const phases = target.phases.filter((phase) => phase !== "convert");
    if (phases.length === 0) return mismatch(`${target.name} neither validates nor mutates`);
    const evaluation = await evaluateOnce(target, phases, { params, podTemplate }, request);
    if ("failure" in expect) {
      if (evaluation.outcome === "failed") return unmetFailure(expect.failure, messageFor(evaluation));
      return mismatch(`expected a failure, found ${evaluation.outcome}`);
    }
    if (evaluation.outcome === "failed") return mismatch("got no verdict:", messageFor(evaluation));
    const unmet = unmetExpectations(expect, evaluation);
    // Only what is admitted gets stored, and so converted.
    if (evaluation.outcome === "allowed" && evaluation.object)
      unmet.push(...(await roundTripMismatches(target, evaluation.object)));
    if (evaluation.patch.length === 0) return unmet;
    const again = await evaluateOnce(
      target,
      ["mutate"],
      { params, podTemplate },
      { ...request, object: evaluation.object },
    );
    return [...unmet, ...secondPassMismatches(evaluation, again)];
  }
  const known = clusterOfCase(document, { cluster, can, namespace: options.namespace });
  return { name, file: document.file, line: document.line, cluster: known, run };
}

async function evaluateOnce(
  { name, url }: StartedFunction,
  phases: Phase[],
  { params, podTemplate }: { params: JsonObject | undefined; podTemplate: string | undefined },
  request: AdmissionRequest,
): Promise<Evaluation> {
  // A Secret's values and a custom kind's pod template go only to a route that names the kind.
  const namesKind =
    isSecret(request.kind) ||
    (!request.subResource &&
      (podTemplate !== undefined || isPodTemplate(valueAt(request.object ?? request.oldObject, "spec", "template"))));
  const written = {
    function: name,
    url,
    params,
    podTemplate,
    kinds: namesKind ? [kindAsWritten(request.kind)] : undefined,
  };
  const place = `the route of a case of ${name}`;
  const route = routeOf(parseInput(routeSchema, written, place), place, readRouteDefaults({}));
  const routesFor = (phase: Phase) => (phases.includes(phase) ? [route] : []);
  const evaluator = new Evaluator(new RouteTable({ mutate: routesFor("mutate"), validate: routesFor("validate") }, []));
  return evaluator.evaluate(request).finally(() => evaluator.close());
}

/** A mutator must be idempotent: the API server may call it again with its own output, and every UPDATE does. */
function secondPassMismatches(first: Evaluation, second: Evaluation): string[] {
  if (second.outcome !== "allowed") return mismatch("given its own output, it did not allow it:", messageFor(second));
  if (second.patch.length === 0) return [];
  return ["given its own output, it changed it again:", ...diffLines(first.object, second.object)];
}
