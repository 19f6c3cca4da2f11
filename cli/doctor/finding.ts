import type { CallFailure } from "#engine";

/** A problem breaks admission now, or will. A warning may be intended, or is something that could not be checked. */
export type Finding = { level: "ok"; message: string } | { level: "warning" | "problem"; message: string; fix: string };

export const ok = (message: string): Finding => ({ level: "ok", message });
export const warning = (message: string, fix: string): Finding => ({ level: "warning", message, fix });
export const problem = (message: string, fix: string): Finding => ({ level: "problem", message, fix });

export function failureFinding(
  level: typeof problem,
  functionName: string,
  { what, quote, advice }: Pick<CallFailure, "what" | "quote" | "advice">,
  context = "",
): Finding {
  return level(`${context}function "${functionName}" ${what}${quote && ` (${quote})`}`, advice);
}

/** Returns the findings, or one `ok` finding if there are none. */
export function orElse(findings: Finding[], goodNews: string): Finding[] {
  return findings.length > 0 ? findings : [ok(goodNews)];
}

export const APPLY_AGAIN = "apply the manifests again, with faas-admit install, kubectl apply or Helm";

export function readTheLog(namespace: string): string {
  return `read the proxy's log: kubectl logs -n ${namespace} -l app.kubernetes.io/name=faas-admit --tail=50`;
}
