// Sends one dry-run create through the whole path: API server, proxy, gateway and function.
import { type Answer, pathOf, statusIn } from "#kube";
import { type JsonObject, PHASES } from "#protocol";
import { type Finding, ok, problem, readTheLog, warning } from "./finding.ts";
import type { Installation } from "./installation.ts";
import { hasRuleFor, watches } from "./webhooks.ts";

const labels = { "app.kubernetes.io/name": "faas-admit-doctor" };
const resources = { limits: { cpu: "10m", memory: "16Mi" } };

/** It passes Pod Security's `restricted` level, which is checked before any webhook. It is never pulled or run. */
const podSpec = {
  securityContext: { runAsNonRoot: true, seccompProfile: { type: "RuntimeDefault" } },
  containers: [
    {
      name: "probe",
      image: "faas-admit.invalid/doctor:1",
      resources,
      securityContext: { allowPrivilegeEscalation: false, capabilities: { drop: ["ALL"] } },
    },
  ],
};
const template = { metadata: { labels }, spec: podSpec };

const SAMPLES: { group: string; kind: string; fields: JsonObject }[] = [
  { group: "", kind: "Pod", fields: { spec: podSpec } },
  { group: "apps", kind: "Deployment", fields: { spec: { selector: { matchLabels: labels }, template } } },
  { group: "", kind: "ConfigMap", fields: {} },
  { group: "", kind: "Secret", fields: {} },
  { group: "", kind: "Service", fields: { spec: { clusterIP: "None" } } },
  { group: "", kind: "Namespace", fields: {} },
];

interface Trial {
  what: string;
  path: string;
  fields: JsonObject;
  failsClosed: boolean;
  failOpenFunctions: string[];
}

export async function checkDryRun(installation: Installation): Promise<Finding[]> {
  const [trial] = trialsFor(installation);
  if (trial === undefined) {
    const kinds = SAMPLES.map(({ kind }) => kind).join(", ");
    return [
      warning(
        `none was tried: no guarded namespace has a route and a webhook for the CREATE of any of ${kinds}`,
        "try a kind of your own: kubectl apply --dry-run=server -f FILE",
      ),
    ];
  }
  const object = { metadata: { generateName: "faas-admit-doctor-", labels }, ...trial.fields };
  const answer = await installation.client.send("POST", `${trial.path}?dryRun=All`, {}, object);
  return [interpret(answer, trial, installation)];
}

function* trialsFor({ catalog, namespaces, webhooks, table }: Installation): Generator<Trial> {
  for (const { group, kind, fields } of SAMPLES) {
    const resource = catalog.resources.find((one) => one.group === group && one.kind === kind && one.isListable);
    if (resource === undefined) continue;
    const target = { ...resource, operation: "CREATE" } as const;
    for (const namespace of namespaces.filter(({ isEnding }) => !isEnding)) {
      const called = webhooks.filter((webhook) => hasRuleFor(webhook, target) && watches(webhook, namespace));
      const routes = PHASES.flatMap((phase) => table.routesIn(phase, target, namespace.name));
      if (called.length === 0 || routes.length === 0) continue;
      yield {
        what: resource.namespaced ? `a ${kind} in ${namespace.name}` : `a ${kind}`,
        path: pathOf(resource, resource.namespaced ? namespace.name : undefined),
        fields,
        failsClosed: called.some(({ failurePolicy }) => failurePolicy === "Fail"),
        failOpenFunctions: routes.filter((route) => route.failurePolicy === "Ignore").map((route) => route.function),
      };
    }
  }
}

function interpret(answer: Answer, trial: Trial, { webhooks, namespace }: Installation): Finding {
  const { what, failsClosed, failOpenFunctions } = trial;
  const message = statusIn(answer)?.message ?? `HTTP ${answer.status}`;
  // These two phrases are the API server's own.
  const isDenied = webhooks.some(({ name }) => message.includes(`admission webhook "${name}" denied the request`));
  const hasFailed = webhooks.some(({ name }) => message.includes(`failed calling webhook "${name}"`));
  if (hasFailed) return problem(`${what} got no verdict: ${message}`, fixFor(message, namespace));
  if (!isDenied && answer.status !== 201) {
    return warning(`${what} was rejected before it reached the proxy: ${message}`, "fix that, and run doctor again");
  }

  const warnings = warningsIn(answer);
  if (warnings.length > 0 && failOpenFunctions.length > 0) {
    return warning(
      `${what} got warnings, and ${failOpenFunctions.join(", ")} may have been skipped: ${warnings.join("; ")}`,
      "if a warning says that a function was skipped, follow its advice",
    );
  }
  if (isDenied || failsClosed) return ok(`${what} got its verdict: ${isDenied ? "denied" : "allowed"}`);
  return warning(
    `${what} was allowed, but a webhook that fails open also allows it when the proxy is down`,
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
  if (/dial tcp|no endpoints available|context deadline exceeded|: EOF/.test(message)) {
    return `check that the proxy is ready, and that no firewall blocks the API server from its port; ${readTheLog(namespace)}`;
  }
  return `follow the advice in that message, or ${readTheLog(namespace)}`;
}
