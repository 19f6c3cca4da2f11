// The text that a user and the audit log get, made from the policies' results.

import { asWarning, printable, shorten, violationText } from "#protocol";
import { deniesWrite, failsWrite, type PolicyResult } from "./result.ts";

/** An audit event is one line of a log, so it is kept short. */
const MAX_AUDITED_PATHS_LENGTH = 2000;

/** Every policy that denies the write, with one violation on each line. */
export function denialMessage(results: PolicyResult[]): string {
  const denials = results.filter(deniesWrite).map((result) => {
    const lines = violationLines(result).map(printable);
    const name = result.route.function;
    return lines.length === 1 ? `${name}: ${lines[0]}` : [`${name}:`, ...lines].join("\n  ");
  });
  return denials.join("\n");
}

/** The Status of a denial. It has no `details`, because kubectl would show those in place of the message. */
export function denialStatus(results: PolicyResult[]): { message: string; reason: string; code: number } {
  const denials = results.filter(deniesWrite);
  const own = denials.length === 1 ? denials[0]?.status : undefined;
  return { message: denialMessage(results), reason: own?.reason ?? "Forbidden", code: own?.code ?? 403 };
}

/** One line for each failure that stops the write. */
export function failureMessage(results: PolicyResult[]): string {
  return results.filter(failsWrite).map(failureText).join("\n");
}

export function failureText({ failure, route }: PolicyResult): string {
  return failure?.describe(route.function) ?? "";
}

function violationLines({ violations }: PolicyResult): string[] {
  return violations
    .flatMap((violation) => violationText(violation).split(/\r?\n/))
    .filter((line) => line.trim() !== "");
}

/** The failures come first. The API server drops the last of many warnings, and a skipped policy must be seen. */
export function warningsOf(results: PolicyResult[]): string[] {
  if (!results.some(mayWarn)) return [];
  const isDenied = results.some(deniesWrite);
  const failures = results
    .filter((result) => result.outcome === "error" && (isDenied || !failsWrite(result)))
    .map((result) => (failsWrite(result) ? "" : "skipped: ") + failureText(result));
  const others = results.flatMap((result) => {
    const own = deniesWrite(result) ? result.warnings : [...result.warnings, ...violationLines(result)];
    return [...own.map((text) => `${result.route.function}: ${text}`), ...overwriteWarnings(result)];
  });
  return [...failures, ...others].map((text) => asWarning(text.trim()));
}

function mayWarn({ outcome, warnings, violations, overwrote }: PolicyResult): boolean {
  return outcome === "error" || warnings.length + violations.length + (overwrote?.size ?? 0) > 0;
}

export function overwriteWarnings({ route, overwrote }: PolicyResult): string[] {
  return [...(overwrote ?? [])].map(([other, path]) => `${route.function} overwrote a change by ${other} at ${path}`);
}

export function auditAnnotationsOf(results: PolicyResult[]): Record<string, string> {
  const annotations: Record<string, string> = {};
  const append = (key: "mutated" | "warned" | "exempted" | "skipped", text: string) => {
    annotations[key] = key in annotations ? `${annotations[key]}; ${text}` : text;
  };
  for (const result of results) {
    const { route, outcome, auditAnnotations, exemption, failure, patch } = result;
    const name = route.function;
    for (const key in auditAnnotations) annotations[auditKeyOf(name, key)] = auditAnnotations[key] ?? "";
    if (exemption) append("exempted", exemption.reason ? `${name}: ${exemption.reason}` : name);
    for (const { reason } of result.partialExemptions ?? [])
      append("exempted", reason ? `${name} (in part): ${reason}` : `${name} (in part)`);
    if (failure && !failsWrite(result)) append("skipped", `${name}: ${failure.cause}`);
    if (outcome === "deny" && !deniesWrite(result)) append("warned", name);
    if (patch)
      append("mutated", `${name}: ${shorten(patch.map(({ path }) => path).join(", "), MAX_AUDITED_PATHS_LENGTH)}`);
  }
  return annotations;
}

/** The API server drops a key that is not a valid label name. */
function auditKeyOf(functionName: string, key: string): string {
  return `${functionName}.${key}`
    .replace(/[^\w.-]/g, "-")
    .slice(-63)
    .replace(/^[_.-]+|[_.-]+$/g, "");
}
