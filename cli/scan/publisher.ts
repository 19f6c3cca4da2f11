// Writes a report for each object to the cluster, and removes those that no longer hold.
import { createHash } from "node:crypto";
import * as z from "zod";
import { NAME } from "#controller";
import { ApiError, bodyOf, pathOf } from "#kube";
import { InputError, type ServedResource } from "#protocol";
import { type Evaluated, hasError } from "../evaluate/evaluated.ts";
import { objectKey } from "../evaluate/keys.ts";
import { identityOf } from "../evaluate/report.ts";
import { apiVersionOf } from "../reviews/resources.ts";
import { note } from "../terminal/output.ts";
import { counted } from "../terminal/text.ts";
import type { Printer, ScanContext } from "./printers.ts";
import { REPORT_APIS } from "./report-apis.ts";
import { referenceTo, reportResultsOf, summaryOf } from "./report-results.ts";
import { listOwnReports, REPORT_LABELS, reportResources, type StoredReport } from "./stored-reports.ts";

/** A hash of the report's content. A report that has not changed is not written again. */
const DIGEST = `${NAME}/digest`;
const MAX_CALLS_IN_FLIGHT = 8;
const MAX_ERRORS_SHOWN = 5;

const terminatingSchema = z.object({
  details: z.object({ causes: z.tuple([z.object({ reason: z.literal("NamespaceTerminating") })]) }),
});

export async function openPublisher(context: ScanContext): Promise<Printer> {
  const resources = reportResources(context.resources);
  if (resources.length === 0) {
    const groups = REPORT_APIS.map(({ group }) => group).join(" or ");
    throw new InputError(`cannot publish: the cluster has no kind for reports. Install the CRDs of ${groups}`);
  }
  return new Publisher(context, resources, await listOwnReports(context.client, resources, context.namespaces));
}

class Publisher implements Printer {
  readonly #context: ScanContext;
  readonly #resources: ServedResource[];
  /** By path. Those that this scan confirms or replaces are taken out. */
  readonly #unconfirmed: Map<string, StoredReport>;
  readonly #inFlight: Promise<void>[] = [];
  readonly #errors: string[] = [];
  readonly #counts = { written: 0, unchanged: 0, removed: 0 };

  constructor(context: ScanContext, resources: ServedResource[], stored: StoredReport[]) {
    this.#context = context;
    this.#resources = resources;
    this.#unconfirmed = new Map(stored.map((one) => [`${pathOf(one.resource, one.namespace)}/${one.name}`, one]));
  }

  async add(evaluated: Evaluated): Promise<void> {
    // With a route for every kind, each scan would otherwise add a report about each report.
    if (REPORT_APIS.some(({ group }) => group === evaluated.request.kind.group)) return;
    const scope = referenceTo(evaluated);
    const { namespace, ...owner } = scope;
    const resource = this.#resources.find(({ namespaced }) => namespaced === (namespace !== undefined));
    if (resource === undefined) throw new InputError(`cannot publish: the cluster has no report for a ${scope.kind}`);
    const name = `${NAME}-${scope.kind.toLowerCase()}-${hashOf(objectKey(identityOf(evaluated)))}`;
    const path = `${pathOf(resource, namespace)}/${name}`;
    const stored = this.#unconfirmed.get(path);
    this.#unconfirmed.delete(path);

    const results = reportResultsOf(evaluated);
    const digest = hashOf(JSON.stringify([scope, results]));
    // An outage of a function must not wipe out the violations that it found before.
    if (stored && (hasError(evaluated) || stored.annotations[DIGEST] === digest)) {
      this.#counts.unchanged++;
      return;
    }
    const timestamp = { seconds: Math.floor(Date.now() / 1000), nanos: 0 };
    const ownerReferences = owner.uid ? [owner] : [];
    await this.#start(() =>
      this.#apply(path, {
        apiVersion: apiVersionOf(resource),
        kind: resource.kind,
        metadata: { name, namespace, labels: REPORT_LABELS, annotations: { [DIGEST]: digest }, ownerReferences },
        scope,
        summary: summaryOf(results),
        results: results.map((result) => ({ ...result, timestamp })),
      }),
    );
  }

  async finish(isFullyScanned: (namespace: string | undefined) => boolean): Promise<void> {
    await Promise.all(this.#inFlight);
    const stale = [...this.#unconfirmed].filter(([, { namespace }]) => isFullyScanned(namespace));
    if (this.#errors.length === 0) {
      for (const [path, report] of stale) await this.#start(() => this.#remove(path, report));
      await Promise.all(this.#inFlight);
    }
    const { written, unchanged, removed } = this.#counts;
    note(`Reports in ${this.#resources[0]?.group}: ${written} written, ${unchanged} unchanged, ${removed} removed`);
    const { errors } = this.#context;
    errors.push(...this.#errors.slice(0, MAX_ERRORS_SHOWN));
    const others = this.#errors.length - MAX_ERRORS_SHOWN;
    if (others > 0) errors.push(`could not publish ${counted(others, "more report")}`);
  }

  /** Waits only until there is room for another call. */
  async #start(call: () => Promise<void>): Promise<void> {
    if (this.#inFlight.length >= MAX_CALLS_IN_FLIGHT) await this.#inFlight.shift();
    const started = call().catch((error: unknown) => {
      if (!(error instanceof ApiError)) throw error;
      this.#errors.push(error.message);
    });
    // A rejection is thrown when its turn comes.
    started.catch(() => {});
    this.#inFlight.push(started);
  }

  async #apply(path: string, report: object): Promise<void> {
    const headers = { "Content-Type": "application/apply-patch+yaml" };
    const answer = await this.#context.client.send("PATCH", `${path}?fieldManager=${NAME}&force=true`, headers, report);
    // The object is going away with its namespace.
    if (answer.status === 403 && terminatingSchema.safeParse(jsonIn(answer.text)).success) return;
    bodyOf(answer, z.unknown(), `PATCH ${path}`);
    this.#counts.written++;
  }

  async #remove(path: string, { resourceVersion }: StoredReport): Promise<void> {
    const answer = await this.#context.client.send("DELETE", path, {}, { preconditions: { resourceVersion } });
    // It went with its object, or another scan has written it since.
    if (answer.status === 404 || answer.status === 409) return;
    bodyOf(answer, z.unknown(), `DELETE ${path}`);
    this.#counts.removed++;
  }
}

function jsonIn(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function hashOf(text: string): string {
  return createHash("sha256").update(text).digest("hex").slice(0, 20);
}
