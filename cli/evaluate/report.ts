// An evaluation as people and programs read it.
import { denialMessage, failureMessage, failureText, type PolicyResult, redacted, warningsOf } from "#engine";
import { type AdmissionRequest, isSecret, PHASES, printable } from "#protocol";
import { CHANGES, patchChangeLines, withoutKnownViolations } from "../baseline/comparison.ts";
import { metadataText } from "../reviews/request.ts";
import { apiVersionOf } from "../reviews/resources.ts";
import { beforeMutation } from "../reviews/server-steps.ts";
import { colours } from "../terminal/colours.ts";
import { diffLines } from "../terminal/diff.ts";
import { printableLines } from "../terminal/text.ts";
import type { Comparison, Evaluated } from "./evaluated.ts";
import type { Evaluation } from "./evaluator.ts";

const INDENT = "  ";

/** Every violation of a denial, or the cause of a failure. It is empty if the request is allowed. */
export function messageFor({ outcome, results, error }: Evaluation): string {
  return error ?? (outcome === "failed" ? failureMessage(results) : denialMessage(results));
}

/** The warnings that the API server would show, and our own notices. */
export function warningsFor({ results, notices }: Evaluation): string[] {
  const byPhase = PHASES.map((phase) => results.filter((result) => result.phase === phase));
  return [...new Set([...byPhase.flatMap(warningsOf), ...notices])];
}

function resultRecordOf(result: PolicyResult, comparison: Comparison | undefined) {
  const { route, phase, outcome, violations, warnings, patch = [], failure } = result;
  return {
    policy: route.function,
    phase,
    mode: route.mode,
    outcome,
    violations: violations.map((violation) =>
      comparison?.known.has(violation) ? { ...violation, known: true } : violation,
    ),
    ...(warnings.length > 0 && { warnings }),
    ...(phase === "mutate" && { patch }),
    ...(failure && { error: { cause: failure.cause, message: failureText(result) } }),
  };
}

/** Which object a request is about. */
export function identityOf({ request }: Evaluated) {
  return {
    apiVersion: apiVersionOf(request.kind),
    kind: request.kind.kind,
    namespace: request.namespace ?? "",
    name: nameOf(request) ?? "",
  };
}

/** An item of `-o json`. */
export function recordOf(evaluated: Evaluated) {
  const { outcome, results, patch, object, comparison } = evaluated;
  return {
    ...identityOf(evaluated),
    allowed: outcome === "allowed",
    ...(outcome === "failed" && { failed: true }),
    ...(comparison?.change && { change: comparison.change }),
    message: messageFor(evaluated),
    warnings: warningsFor(evaluated),
    patch,
    results: results.map((result) => resultRecordOf(result, comparison)),
    object: outcome === "allowed" ? object : null,
  };
}

/** The object and its verdict on one line, then the violations, the warnings and a diff. All of it is printable. */
export function describeEvaluated(evaluated: Evaluated): string {
  const { request, patch, object } = evaluated;
  const [message, warnings] = [messageFor(withoutKnownViolations(evaluated)), warningsFor(evaluated)];
  const lines = [`${printable(subjectOf(request))}: ${verdictText(evaluated)}`];
  if (message !== "") lines.push(printableLines(message, INDENT));
  lines.push(...warnings.map((warning) => `${INDENT}${colours.yellow("warning:")} ${printable(warning)}`));
  if (evaluated.comparison?.change === "differentlyMutated") {
    lines.push(...patchChangeLines(evaluated).map((line) => INDENT + printable(line)));
  } else if (patch.length > 0) {
    // This text often ends up in a pipeline's log.
    const shown = isSecret(request.kind) ? redacted : (value: Evaluated["object"]) => value;
    lines.push(...diffLines(shown(beforeMutation(request).object ?? null), shown(object)).map((line) => INDENT + line));
  }
  return lines.join("\n");
}

function nameOf({ name, object, oldObject }: AdmissionRequest): string | undefined {
  return name || metadataText(object ?? oldObject, "name");
}

/** `Pod shop/web`, with the operation and the subresource unless it is a plain CREATE. */
export function subjectOf(request: AdmissionRequest): string {
  const { kind, namespace, operation, subResource } = request;
  const name = nameOf(request) ?? `${metadataText(request.object, "generateName") ?? ""}*`;
  const path = namespace && kind.kind !== "Namespace" ? `${namespace}/${name}` : name;
  const action = operation === "CREATE" && !subResource ? "" : ` (${[operation, subResource].join(" ").trim()})`;
  return `${kind.kind} ${path}${action}`;
}

function verdictText({ outcome, patch, isRouted, comparison }: Evaluated): string {
  if (outcome === "failed") return colours.magenta("could not be evaluated");
  if (comparison?.change) return (outcome === "denied" ? colours.red : colours.green)(CHANGES[comparison.change]);
  if (outcome === "denied") return colours.red("denied");
  if (!isRouted) return colours.dim("allowed, as no route matches");
  return colours.green(patch.length > 0 ? "allowed with changes" : "allowed");
}
