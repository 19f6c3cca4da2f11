// The CronJob of --scan-schedule. Its Pod is the proxy's, with another command and another account.
import type { V1Container, V1CronJob, V1PodSpec } from "@kubernetes/client-node";
import { LOOKUP_URL_VARIABLE } from "#protocol";
import { rightsObjects } from "../lookups/rights.ts";
import { packContainer, proxyContainer } from "./containers.ts";
import { type Manifest, objectHead } from "./metadata.ts";
import { packMounts, proxyMounts } from "./mounts.ts";
import type { Plan } from "./plan.ts";
import { SCAN_NAME, SCAN_POD_LABELS, scanRoleName } from "./scan-schedule.ts";

const SUBCOMMAND = "scheduled-scan";

/** A scan that hangs would otherwise stop all later ones. */
const DEADLINE_SECONDS = 3600;

export function scanObjects(plan: Plan): Manifest[] {
  const { namespace, scanSchedule: schedule, scanRights } = plan;
  if (schedule === undefined || scanRights === undefined) return [];
  const cronJob: Manifest<V1CronJob> = {
    ...objectHead("batch/v1", "CronJob", SCAN_NAME, namespace),
    spec: {
      schedule,
      concurrencyPolicy: "Forbid",
      jobTemplate: {
        spec: {
          backoffLimit: 1,
          activeDeadlineSeconds: DEADLINE_SECONDS,
          template: { metadata: { labels: SCAN_POD_LABELS }, spec: podSpec(plan) },
        },
      },
    },
  };
  return [...rightsObjects(scanRoleName(namespace), { name: SCAN_NAME, namespace }, scanRights), cronJob];
}

function podSpec(installed: Plan): V1PodSpec {
  // The scan needs a token even where the proxy does not, and never gets the proxy's key.
  // It answers the pack's look-ups itself, so the pack gets no token.
  const rights = { ...installed.rights, pack: undefined };
  const plan: Plan = { ...installed, rights, isStatic: false, certificate: { from: "proxy" }, clientCa: undefined };
  const { isStandalone, ports } = plan;
  // The scan serves no requests, so it can answer the pack's look-ups on the port of the proxy's metrics.
  const lookups = isStandalone ? [{ name: LOOKUP_URL_VARIABLE, value: `http://127.0.0.1:${ports.metrics}/` }] : [];
  const withLookups = (container: V1Container) => ({ ...container, env: [...(container.env ?? []), ...lookups] });
  const { ports: _ports, readinessProbe: _ready, livenessProbe: _live, ...container } = proxyContainer(plan);
  return {
    serviceAccountName: SCAN_NAME,
    automountServiceAccountToken: !isStandalone,
    enableServiceLinks: false,
    restartPolicy: "Never",
    nodeSelector: { "kubernetes.io/os": "linux" },
    securityContext: { runAsNonRoot: true, seccompProfile: { type: "RuntimeDefault" } },
    ...(isStandalone && { initContainers: [withLookups(packContainer(plan))] }),
    containers: [withLookups({ ...container, name: "scan", args: [SUBCOMMAND] })],
    volumes: [...proxyMounts(plan), ...packMounts(plan)].map(({ volume }) => volume),
  };
}
