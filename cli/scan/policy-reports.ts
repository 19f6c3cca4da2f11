// `-o policy-report`: reports for `kubectl apply`.
import { NAME } from "#controller";
import { hasStatus } from "#kube";
import { printYaml } from "../files/print-yaml.ts";
import { note, print } from "../terminal/output.ts";
import type { Printer, ScanContext } from "./printers.ts";
import { POLICY_REPORTS } from "./report-apis.ts";
import { type ReportResult, referenceTo, reportResultsOf, summaryOf } from "./report-results.ts";
import { listOwnReports, REPORT_LABELS, reportResources } from "./stored-reports.ts";

/** `kubectl apply` copies an object into an annotation, and those may total 256 KiB. */
const MAX_REPORT_BYTES = 200_000;

const OWN_NAME = new RegExp(`^${NAME}(-\\d+)?$`);

interface Page {
  number: number;
  bytes: number;
  results: ReportResult[];
}

/** A report for each namespace, and a further one whenever that is full. */
export function policyReportPrinter({ client, resources, namespaces }: ScanContext): Printer {
  const pages = new Map<string | undefined, Page>();
  const printed = new Set<string>();

  function printReport(namespace: string | undefined, name: string, results: ReportResult[]): Promise<void> {
    printed.add(`${namespace}/${name}`);
    const object = {
      apiVersion: `${POLICY_REPORTS.group}/v1alpha2`,
      kind: namespace ? "PolicyReport" : "ClusterPolicyReport",
      metadata: { name, ...(namespace && { namespace }), labels: REPORT_LABELS },
      summary: summaryOf(results),
      results,
    };
    return print(`---\n${printYaml(object).slice(0, -1)}`);
  }

  const printPage = (namespace: string | undefined, { number, results }: Page) =>
    printReport(namespace, number === 1 ? NAME : `${NAME}-${number}`, results);

  async function earlierReports() {
    try {
      return await listOwnReports(client, reportResources(resources, [POLICY_REPORTS]), namespaces);
    } catch (error) {
      if (!hasStatus(error, 403)) throw error;
      note("warning: you may not list the earlier reports, so one that this scan does not replace keeps its results");
      return [];
    }
  }

  return {
    async add(evaluated) {
      const reference = referenceTo(evaluated);
      let page = pages.get(reference.namespace) ?? { number: 1, bytes: 0, results: [] };
      for (const result of reportResultsOf(evaluated).map((one) => ({ ...one, resources: [reference] }))) {
        const bytes = Buffer.byteLength(JSON.stringify(result));
        if (page.bytes + bytes > MAX_REPORT_BYTES) {
          await printPage(reference.namespace, page);
          page = { number: page.number + 1, bytes: 0, results: [] };
        }
        page.bytes += bytes;
        page.results.push(result);
      }
      pages.set(reference.namespace, page);
    },
    async finish(isFullyScanned) {
      for (const [namespace, page] of pages) await printPage(namespace, page);
      // `kubectl apply` deletes nothing, so a report that is no longer needed is replaced by an empty one.
      for (const { namespace, name } of await earlierReports()) {
        const isLeftOver = OWN_NAME.test(name) && !printed.has(`${namespace}/${name}`);
        if (isLeftOver && isFullyScanned(namespace)) await printReport(namespace, name, []);
      }
    },
  };
}
