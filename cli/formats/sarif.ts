// SARIF 2.1.0, with what GitHub code scanning needs beyond the schema: a rule and a location for every result.
import { createHash } from "node:crypto";
import { relative, resolve, sep } from "node:path";
import { pathToFileURL } from "node:url";
import type { Log, ReportingDescriptor, Result } from "sarif";
import manifest from "../../package.json" with { type: "json" };
import { objectKey, violationKey } from "../evaluate/keys.ts";
import { identityOf } from "../evaluate/report.ts";
import { repositoryRoot } from "../repository/git.ts";
import { print } from "../terminal/output.ts";
import { printableJson, printableLines } from "../terminal/text.ts";
import { type Finding, findingsOf, titleOf } from "./findings.ts";
import type { Checked, Format } from "./format.ts";

export function sarifFormat(): Format {
  const root = repositoryRoot(".") ?? ".";
  const rules = new Map<string, ReportingDescriptor>();
  const results: Result[] = [];
  const occurrences = new Map<string, number>();
  let hasFailure = false;

  function fingerprintOf(checked: Checked, { policy, message, violation }: Finding): string {
    const key = objectKey(identityOf(checked)) + violationKey(policy, violation ?? { message });
    occurrences.set(key, (occurrences.get(key) ?? 0) + 1);
    return `${createHash("sha256").update(key).digest("hex").slice(0, 32)}:${occurrences.get(key)}`;
  }

  return {
    add(checked) {
      for (const finding of findingsOf(checked)) {
        if (finding.result === "changed") continue;
        hasFailure ||= finding.result === "failed";
        const rule = ruleOf(finding);
        rules.set(rule.id, rule);
        const artifactLocation = { uri: uriOf(checked.file, root) };
        results.push({
          ruleId: rule.id,
          level: finding.result === "warned" ? "warning" : "error",
          message: messageOf(`${titleOf(checked)}: ${finding.message}`),
          locations: [{ physicalLocation: { artifactLocation, region: { startLine: finding.line ?? 1 } } }],
          partialFingerprints: { "faasAdmit/v1": fingerprintOf(checked, finding) },
        });
      }
    },
    finish(_summary, errors) {
      const invocation = {
        executionSuccessful: errors.length === 0 && !hasFailure,
        toolExecutionNotifications: errors.map((error) => ({ level: "error" as const, message: messageOf(error) })),
      };
      const driver = { name: manifest.name, version: manifest.version, rules: [...rules.values()] };
      const log: Log = {
        $schema: "https://json.schemastore.org/sarif-2.1.0.json",
        version: "2.1.0",
        runs: [{ tool: { driver }, invocations: [invocation], results }],
      };
      return print(printableJson(log));
    },
  };
}

function ruleOf({ policy, violation }: Finding): ReportingDescriptor {
  const check = violation?.check;
  const name = check ? `check ${check} of the policy ${policy}` : `policy ${policy}`;
  return {
    id: printableLines(check ? `${policy}/${check}` : policy),
    shortDescription: messageOf(`The ${name}`),
    fullDescription: messageOf(`An object does not pass the ${name}, which faas-admit runs when objects are admitted.`),
    help: messageOf(`Change the object as the message says, or exempt it in the route of ${policy}.`),
  };
}

/** In SARIF, `{0}` is a placeholder and `[text](address)` is a link, so a user's text must be escaped. */
function messageOf(text: string): { text: string } {
  const plain = printableLines(text).replace(/[{}]/g, "$&$&");
  return { text: plain.includes("](") ? plain.replace(/[[\]\\]/g, "\\$&") : plain };
}

function uriOf(file: string, root: string): string {
  const steps = relative(root, file).split(sep);
  if (steps[0] === "..") return pathToFileURL(resolve(file)).href;
  return steps.map((step) => encodeURIComponent(Buffer.from(step).toString())).join("/");
}
