// One dry-run create, along the whole way: API server, proxy, gateway, function.
import { type Answer, pathOf, statusIn } from "#kube";
import { PHASES } from "#protocol";
import { type Finding, ok, problem, readTheLog, warning } from "./finding.ts";
import { withFix } from "./functions.ts";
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

const SAMPLES = [
  { group: "", kind: "Pod", fields: { spec: podSpec } },
  { group: "apps", kind: "Deployment", fields: { spec: { selector: { matchLabels: labels }, template } } },
  { group: "", kind: "ConfigMap", fields: {} },
  { group: "", kind: "Secret", fields: {} },
  { group: "", kind: "Service", fields: { spec: { clusterIP: "None" } } },
  { group: "", kind: "Namespace", fields: {} },
];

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
  return interpret(await installation.client.send("POST", `${trial.path}?dryRun=All`, {}, object), trial, installation);
}

function* trialsFor({ catalog, namespaces, webhooks, table }: Installation) {
  for (const { group, kind, fields } of SAMPLES) {
    const resource = catalog.resources.find((one) => one.group === group && one.kind === kind && one.isListable);
    if (resource === undefined) continue;
    const target = { ...resource, operation: "CREATE" } as const;
    for (const namespace of namespaces.filter(({ isEnding }) => !isEnding)) {
      const called = webhooks.filter((webhook) => hasRuleFor(webhook, target) && watches(webhook, namespace));
      if (called.length === 0 || !PHASES.some((phase) => table.routesIn(phase, target, namespace.name).length > 0))
        continue;
      yield {
        what: resource.namespaced ? `a ${kind} in ${namespace.name}` : `a ${kind}`,
        path: pathOf(resource, resource.namespaced ? namespace.name : undefined),
        fields,
        failsClosed: called.some(({ failurePolicy }) => failurePolicy === "Fail"),
      };
    }
  }
}

function interpret(
  answer: Answer,
  trial: { what: string; failsClosed: boolean },
  installation: Installation,
): Finding[] {
  const { what, failsClosed } = trial;
  const message = statusIn(answer)?.message ?? `HTTP ${answer.status}`;
  const isOurs = installation.webhooks.some(({ name }) => message.includes(`webhook "${name}"`));
  const isDenied = isOurs && message.includes('" denied the request');
  if (isOurs && !isDenied) return failuresIn(message, what, installation);
  if (!isDenied && answer.status !== 201) {
    return [warning(`${what} was stopped before any verdict of ours: ${message}`, "clear that, and run doctor again")];
  }

  const warnings = [...(answer.headers.warning ?? "").matchAll(/299 - "((?:[^"\\]|\\.)*)"/g)].map(([, quoted = ""]) =>
    quoted.replace(/\\(.)/g, "$1"),
  );
  const failures = warnings.filter((text) => /^(skipped: )?function "/.test(text));
  if (failures.length > 0) return failures.map((text) => problem(...withFix(`${what}: ${text}`)));
  const wasWarned = installation.table.all.some((route) =>
    warnings.some((text) => text.startsWith(`${route.function}: `)),
  );
  if (isDenied || failsClosed || wasWarned) return [ok(`${what} got its verdict: ${isDenied ? "denied" : "allowed"}`)];
  return [
    warning(
      `${what} was allowed, but a webhook that fails open allows it when the proxy is down too`,
      "check that faas_admit_reviews_total grows in the proxy's metrics",
    ),
  ];
}

function failuresIn(message: string, what: string, { namespace }: Installation): Finding[] {
  const cause = message.replace(/^.*?failed to call webhook: /, "");
  if (cause.startsWith('function "')) return cause.split("\n").map((line) => problem(...withFix(`${what}: ${line}`)));
  return [problem(`${what} got no verdict: ${cause}`, fixFor(cause, namespace))];
}

function fixFor(cause: string, namespace: string): string {
  if (/x509|root certificates/.test(cause)) return "mend the certificate or its CA, as its own check says";
  if (cause.includes("CLIENT_CA_FILE")) return "give the API server a certificate from that CA: see docs/security.md";
  return `check that the proxy is ready and that no firewall keeps the API server from port 8443; ${readTheLog(namespace)}`;
}
