// Sends one dry-run create through the whole path: API server, proxy, gateway and function.
import { type Answer, pathOf } from "#kube";
import { isJsonObject, type JsonObject, parseJson, type ServedResource } from "#protocol";
import type { Question } from "#proxy";
import { type Finding, failureFinding, ok, problem, readTheLog, warning } from "./finding.ts";
import type { Installation } from "./installation.ts";
import { routesReached } from "./routes-reached.ts";
import { SAMPLES, sampleObject } from "./samples.ts";
import { askStatus, outcomeOf } from "./status.ts";
import { hasRuleFor, watches } from "./webhooks.ts";

interface Trial {
  what: string;
  resource: ServedResource;
  /** Undefined for a cluster-scoped kind. */
  namespace: string | undefined;
  object: JsonObject;
  /** False if no webhook is registered for it, for example because no namespace is guarded yet. */
  isSent: boolean;
  failsClosed: boolean;
  failOpenFunctions: string[];
}

export async function checkDryRun(installation: Installation): Promise<Finding[]> {
  const { client, namespace, webhooks } = installation;
  const trials = [...trialsFor(installation)];
  const trial = trials.find(({ isSent }) => isSent) ?? trials[0];
  const answer = trial?.isSent ? await createAsDryRun(installation, trial, trial.namespace) : undefined;
  const sent =
    answer &&
    outcomeOf(
      answer,
      webhooks.map(({ name }) => name),
    );
  if (trial && sent?.outcome === "failed") {
    return [problem(`${trial.what} got no verdict: ${sent.message}`, fixFor(sent.message, namespace))];
  }

  // A function that fails open is skipped with only a warning. The proxy's status has that as data.
  const status = await askStatus(client, namespace, { sample: trial && (await sampleFor(installation, trial)) });
  if (status.error) return [problem(`the proxy did not answer: ${status.error}`, fixFor(status.error, namespace))];
  const failures = (status.answer?.results ?? []).flatMap(({ function: name, failure, isSkippedOnFailure }) => {
    const context = `${trial?.what} ${isSkippedOnFailure ? "was not checked by every policy" : "got no verdict"}: `;
    return failure ? [failureFinding(problem, name, failure, context)] : [];
  });
  if (failures.length > 0) return failures;
  if (trial && answer && sent) return [interpret(trial, answer, sent, status.answer !== undefined)];
  if (trial && status.answer)
    return [ok(`the API server reaches the proxy, and its policies evaluate a ${trial.resource.kind}`)];

  const kinds = SAMPLES.map(({ kind }) => kind).join(", ");
  const reason = `no guarded namespace has a route and a webhook for the CREATE of any of ${kinds}`;
  const message = status.answer ? "the API server reaches the proxy, but no policy was tried" : "none was tried";
  return [warning(`${message}: ${reason}`, "try a kind of your own: kubectl apply --dry-run=server -f FILE")];
}

function* trialsFor({ catalog, namespaces, webhooks, table, settings }: Installation): Generator<Trial> {
  // With these, the API server may allow the sample without calling us.
  const maySkip = settings.objectSelector.length > 0 || settings.matchConditions.length > 0;
  for (const { group, kind, fields } of SAMPLES) {
    const resource = catalog.resources.find((one) => one.group === group && one.kind === kind && one.isListable);
    if (resource === undefined) continue;
    const target = { ...resource, operation: "CREATE" } as const;
    for (const namespace of namespaces.filter(({ isEnding }) => !isEnding)) {
      const routes = routesReached(table, target, namespace);
      if (routes.length === 0) continue;
      const called = webhooks.filter((webhook) => hasRuleFor(webhook, target) && watches(webhook, namespace));
      yield {
        what: resource.namespaced && called.length > 0 ? `a ${kind} in ${namespace.name}` : `a ${kind}`,
        resource,
        namespace: resource.namespaced ? namespace.name : undefined,
        object: sampleObject(fields),
        isSent: called.length > 0,
        failsClosed: !maySkip && called.some(({ failurePolicy }) => failurePolicy === "Fail"),
        failOpenFunctions: routes.filter((route) => route.failurePolicy === "Ignore").map((route) => route.function),
      };
    }
  }
}

function createAsDryRun({ client }: Installation, { resource, object }: Trial, namespace?: string): Promise<Answer> {
  return client.send("POST", `${pathOf(resource, namespace)}?dryRun=All`, {}, object);
}

/** A policy may rely on the API server's defaults. A dry run in our own namespace, which is exempt, fills them in. */
async function sampleFor(installation: Installation, trial: Trial): Promise<Question["sample"]> {
  const { resource, namespace } = trial;
  const answer =
    namespace === undefined ? undefined : await createAsDryRun(installation, trial, installation.namespace);
  const created = answer?.status === 201 ? parseJson(answer.text) : undefined;
  const { group, version, kind } = resource;
  const object = isJsonObject(created) ? created : trial.object;
  const name = "faas-admit-doctor";
  const metadata = { ...(isJsonObject(object.metadata) && object.metadata), name, ...(namespace && { namespace }) };
  return {
    kind: { group, version, kind },
    resource: { group, version, resource: resource.resource },
    namespace,
    name,
    object: { ...object, apiVersion: group === "" ? version : `${group}/${version}`, kind, metadata },
  };
}

function interpret(
  trial: Trial,
  answer: Answer,
  { outcome, message }: ReturnType<typeof outcomeOf>,
  hasStatus: boolean,
): Finding {
  const { what, failsClosed, failOpenFunctions } = trial;
  if (outcome === "rejected") {
    return warning(`${what} was rejected before it reached the proxy: ${message}`, "fix that, and run doctor again");
  }
  if (hasStatus) return ok(`${what} got its verdict: ${outcome}`);

  const warnings = warningsIn(answer);
  if (warnings.length > 0 && failOpenFunctions.length > 0) {
    return warning(
      `${what} got warnings, and ${failOpenFunctions.join(", ")} may have been skipped: ${warnings.join("; ")}`,
      "if a warning says that a function was skipped, follow its advice",
    );
  }
  if (outcome === "denied" || failsClosed) return ok(`${what} got its verdict: ${outcome}`);
  return warning(
    `${what} was allowed, but the API server may also allow it without an answer from the proxy`,
    "check that faas_admit_reviews_total grows in the proxy's metrics",
  );
}

function warningsIn({ headers }: Answer): string[] {
  const quoted = [...(headers.warning ?? "").matchAll(/299 - "((?:[^"\\]|\\.)*)"/g)];
  return quoted.map(([, text = ""]) => text.replace(/\\(.)/g, "$1"));
}

/** The patterns are errors of the API server's HTTP client. */
function fixFor(message: string, namespace: string): string {
  if (/x509: |unable to load root certificates/.test(message)) return "follow the advice of the certificate check";
  if (/dial tcp|no endpoints available|context deadline exceeded|connection reset|: EOF/.test(message)) {
    return `check that the proxy is ready, and that no firewall blocks the API server from its port (see docs/platforms.md); ${readTheLog(namespace)}`;
  }
  return `follow the advice in that message, or ${readTheLog(namespace)}`;
}
