// An evaluation as people and programs read it.
import { denialMessage, failureMessage, failureText, type PolicyResult, redacted, warningsOf } from "#engine";
import { type AdmissionRequest, isSecret, PHASES, printable } from "#protocol";
import { metadataText } from "../reviews/request.ts";
import { apiVersionOf } from "../reviews/resources.ts";
import { colours } from "../terminal/colours.ts";
import { diffLines } from "../terminal/diff.ts";
import { EXIT } from "../terminal/output.ts";
import { counted, printableLines } from "../terminal/text.ts";
import type { Evaluation } from "./evaluator.ts";

export type Evaluated = Evaluation & { request: AdmissionRequest };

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

function resultRecordOf(result: PolicyResult) {
  const { route, phase, outcome, violations, warnings, patch = [], failure } = result;
  return {
    policy: route.function,
    phase,
    mode: route.mode,
    outcome,
    violations,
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
  const { outcome, results, patch, object } = evaluated;
  return {
    ...identityOf(evaluated),
    allowed: outcome === "allowed",
    ...(outcome === "failed" && { failed: true }),
    message: messageFor(evaluated),
    warnings: warningsFor(evaluated),
    patch,
    results: results.map(resultRecordOf),
    object: outcome === "allowed" ? object : null,
  };
}

/** The object and its verdict on one line, then the violations, the warnings and a diff. All of it is printable. */
export function describeEvaluated(evaluated: Evaluated): string {
  const { request, patch, object } = evaluated;
  const [message, warnings] = [messageFor(evaluated), warningsFor(evaluated)];
  const lines = [`${printable(subjectOf(request))}: ${verdictText(evaluated)}`];
  if (message !== "") lines.push(printableLines(message, INDENT));
  lines.push(...warnings.map((warning) => `${INDENT}${colours.yellow("warning:")} ${printable(warning)}`));
  if (patch.length > 0) {
    // This text often ends up in a pipeline's log.
    const shown = isSecret(request.kind) ? redacted : (value: Evaluated["object"]) => value;
    lines.push(...diffLines(shown(request.object ?? null), shown(object)).map((line) => INDENT + line));
  }
  return lines.join("\n");
}

function nameOf({ name, object, oldObject }: AdmissionRequest): string | undefined {
  return name || metadataText(object ?? oldObject, "name");
}

/** `Pod shop/web`, with the operation and the subresource unless it is a plain CREATE. */
function subjectOf(request: AdmissionRequest): string {
  const { kind, namespace, operation, subResource } = request;
  const name = nameOf(request) ?? `${metadataText(request.object, "generateName") ?? ""}*`;
  const path = namespace && kind.kind !== "Namespace" ? `${namespace}/${name}` : name;
  const action = operation === "CREATE" && !subResource ? "" : ` (${[operation, subResource].join(" ").trim()})`;
  return `${kind.kind} ${path}${action}`;
}

function verdictText({ outcome, patch, isRouted }: Evaluation): string {
  if (outcome === "denied") return colours.red("denied");
  if (outcome === "failed") return colours.magenta("could not be evaluated");
  if (!isRouted) return colours.dim("allowed, as no route matches");
  return colours.green(patch.length > 0 ? "allowed with changes" : "allowed");
}

export class Tally {
  readonly #counts = { allowed: 0, denied: 0, failed: 0, changed: 0, unrouted: 0 };

  add({ outcome, patch, isRouted }: Evaluation): void {
    this.#counts[outcome]++;
    if (outcome === "allowed" && patch.length > 0) this.#counts.changed++;
    if (outcome === "allowed" && !isRouted) this.#counts.unrouted++;
  }

  get exitCode(): number {
    if (this.#counts.failed > 0) return EXIT.couldNotRun;
    return this.#counts.denied > 0 ? EXIT.refused : EXIT.passed;
  }

  /** "5 objects: 3 allowed (1 changed), 2 denied". */
  toString(): string {
    const { allowed, denied, failed, changed, unrouted } = this.#counts;
    const details = [changed > 0 && `${changed} changed`, unrouted > 0 && `${unrouted} with no route`].filter(Boolean);
    const parts = [`${allowed} allowed${details.length > 0 ? ` (${details.join(", ")})` : ""}`, `${denied} denied`];
    if (failed > 0) parts.push(`${failed} could not be evaluated`);
    return `${counted(allowed + denied + failed, "object")}: ${parts.join(", ")}`;
  }
}
