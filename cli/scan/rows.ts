// A judgement taken apart into what each function said.
import type { Evaluated } from "../evaluate/report.ts";

export interface Row {
  result: "denied" | "warned" | "changed" | "failed";
  /** The function, or `faas-admit` where it is no single one. */
  policy: string;
  message: string;
}

const NOBODY = "faas-admit";

/** None for an object that passes as it is. */
export function rowsOf({ outcome, message, warnings, patch }: Evaluated): Row[] {
  const findings: Row[] = [];
  if (outcome === "failed") findings.push(...message.split("\n").map(failure));
  // Each function's reasons start at the margin, with its name.
  if (outcome === "denied") findings.push(...message.split(/\n(?! )/).map((text) => said("denied", text)));
  findings.push(...warnings.map((text) => (FAILURE.test(text) ? failure(text) : said("warned", text))));
  if (outcome === "allowed" && patch.length > 0) {
    findings.push({
      result: "changed",
      policy: NOBODY,
      message: patch.map(({ op, path }) => `${op} ${path}`).join(", "),
    });
  }
  return findings;
}

/** A function that fails open shows only as a warning, yet has judged nothing. */
const FAILURE = /^(?:skipped: )?function "([a-z0-9.-]+)" /;

function failure(message: string): Row {
  return { result: "failed", policy: FAILURE.exec(message)?.[1] ?? NOBODY, message };
}

function said(result: Row["result"], text: string): Row {
  const [, policy = NOBODY, reasons = text] = /^([a-z0-9.-]+):\s+(.*)$/s.exec(text) ?? [];
  return { result, policy, message: reasons.replaceAll("\n  ", "\n") };
}
