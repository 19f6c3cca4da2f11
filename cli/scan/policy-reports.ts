// The Kubernetes Policy Working Group's report format, which Policy Reporter and other dashboards read.
import { NAME } from "#controller";
import { shorten } from "#protocol";
import type { Evaluated } from "../evaluate/evaluated.ts";
import { identityOf } from "../evaluate/report.ts";
import type { Row } from "../evaluate/rows.ts";
import { printYaml } from "../files/print-yaml.ts";
import { metadataText } from "../reviews/request.ts";
import { print } from "../terminal/output.ts";
import type { Printer } from "./printers.ts";

/** `kubectl apply` copies an object into an annotation, and those may total 256 KiB. */
const MAX_REPORT_BYTES = 200_000;
const MAX_MESSAGE_LENGTH = 4000;

const RESULT_OF = { denied: "fail", warned: "warn", changed: "warn", failed: "error" } as const;

class Report {
  readonly summary = { pass: 0, fail: 0, warn: 0, error: 0, skip: 0 };
  readonly results: object[] = [];
  bytes = 0;
  /** Empty for the cluster's report. */
  readonly namespace: string;
  readonly number: number;

  constructor(namespace: string, number = 1) {
    this.namespace = namespace;
    this.number = number;
  }

  print(): Promise<void> {
    const { namespace, number, summary, results } = this;
    const object = {
      apiVersion: "wgpolicyk8s.io/v1alpha2",
      kind: namespace ? "PolicyReport" : "ClusterPolicyReport",
      metadata: {
        name: number === 1 ? NAME : `${NAME}-${number}`,
        ...(namespace && { namespace }),
        labels: { "app.kubernetes.io/managed-by": NAME },
      },
      summary,
      results,
    };
    return print(`---\n${printYaml(object).slice(0, -1)}`);
  }
}

/** A report for each namespace, and a further one whenever that is full. Objects that pass are only counted. */
export function policyReportPrinter(): Printer {
  const reports = new Map<string, Report>();
  return {
    async add(evaluated, found) {
      const { kind, namespace: ownNamespace = "" } = evaluated.request;
      const namespace = kind.kind === "Namespace" ? "" : ownNamespace;
      let report = reports.get(namespace) ?? new Report(namespace);
      if (found.length === 0) report.summary.pass++;
      for (const result of found.map((row) => resultOf(evaluated, namespace, row))) {
        const bytes = Buffer.byteLength(JSON.stringify(result));
        if (report.bytes + bytes > MAX_REPORT_BYTES) {
          await report.print();
          report = new Report(namespace, report.number + 1);
        }
        report.bytes += bytes;
        report.summary[result.result]++;
        report.results.push(result);
      }
      reports.set(namespace, report);
    },
    async finish() {
      for (const report of reports.values()) await report.print();
    },
  };
}

function resultOf(evaluated: Evaluated, namespace: string, { policy, result, message }: Row) {
  const { apiVersion, kind, name } = identityOf(evaluated);
  return {
    source: NAME,
    policy,
    result: RESULT_OF[result],
    message: shorten(message, MAX_MESSAGE_LENGTH),
    resources: [
      { apiVersion, kind, ...(namespace && { namespace }), name, uid: metadataText(evaluated.request.object, "uid") },
    ],
  };
}
