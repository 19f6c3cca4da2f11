// Every object of an installation, in the order to apply them.

import type { V1APIService, V1MutatingWebhook, V1MutatingWebhookConfiguration } from "@kubernetes/client-node";
import {
  AGGREGATED_GROUP,
  AGGREGATED_VERSION,
  API_SERVICE_NAME,
  clusterWideName,
  isPolicyWebhook,
  MANAGED_LABEL,
  NAME,
  SECRET_NAME,
  SERVICE_PORT,
  unregistrableKinds,
  WEBHOOK_CONFIGURATIONS,
  webhookRulesOf,
  webhooksFor,
} from "#controller";
import { type AdmissionPhase, InputError, knownResources, PHASES } from "#protocol";
import { installedRightsObjects } from "../lookups/installed-roles.ts";
import { caInjection, certManagerObjects } from "./cert-manager.ts";
import { LABELS, type Manifest, objectHead } from "./metadata.ts";
import { networkPolicies } from "./network-policies.ts";
import type { Plan } from "./plan.ts";
import { rbacObjects } from "./rbac.ts";
import { scanObjects } from "./scheduled-scan.ts";
import { configMapsOf, workloadObjects } from "./workload.ts";

export function installationObjects(plan: Plan): Manifest[] {
  const { namespace, certificate, apiServerCidrs } = plan;
  // Only the privileged level admits a Pod on the host's network.
  const labels = { ...LABELS, "pod-security.kubernetes.io/enforce": plan.hostNetwork ? "privileged" : "restricted" };
  return [
    ...(plan.createNamespace ? [objectHead("v1", "Namespace", namespace, undefined, { labels })] : []),
    ...rbacObjects(plan),
    ...installedRightsObjects(plan),
    ...objectsToFill(plan),
    ...(certificate.from === "cert-manager" ? certManagerObjects(namespace, certificate.issuer) : []),
    ...configMapsOf(plan),
    ...workloadObjects(plan),
    ...scanObjects(plan),
    ...(apiServerCidrs ? networkPolicies(plan, apiServerCidrs) : []),
    ...(plan.settings.aggregated ? [apiService(plan)] : []),
    ...PHASES.map((phase) => webhookConfiguration(phase, plan)),
  ];
}

/** The fields that the proxy fills in are left out, so that applying the manifests again does not reset them. */
function objectsToFill({ namespace, certificate, isStatic }: Plan): Manifest[] {
  if (isStatic) return [];
  const lease = objectHead("coordination.k8s.io/v1", "Lease", NAME, namespace);
  const secret = objectHead("v1", "Secret", SECRET_NAME, namespace, { labels: { ...LABELS, [MANAGED_LABEL]: "true" } });
  return certificate.from === "proxy" ? [secret, lease] : [lease];
}

function apiService(plan: Plan): Manifest<V1APIService> {
  return {
    ...objectHead("apiregistration.k8s.io/v1", "APIService", API_SERVICE_NAME, undefined, caInjection(plan)),
    spec: {
      group: AGGREGATED_GROUP,
      version: AGGREGATED_VERSION,
      groupPriorityMinimum: 1000,
      versionPriority: 15,
      service: { namespace: plan.namespace, name: NAME, port: SERVICE_PORT },
    },
  };
}

function webhookConfiguration(phase: AdmissionPhase, plan: Plan): Manifest<V1MutatingWebhookConfiguration> {
  // In aggregated mode the webhooks call the API server itself, and need no CA of ours.
  const injection = plan.settings.aggregated ? {} : caInjection(plan);
  const { kind } = WEBHOOK_CONFIGURATIONS[phase];
  const annotations = {
    // Without this, AKS adds terms to each namespaceSelector, and the proxy or a GitOps tool removes them again.
    "admissions.enforcer/disabled": "true",
    // Argo CD then creates the webhooks after the Pods are ready, and deletes them first.
    "argocd.argoproj.io/sync-wave": "1",
    ...injection.annotations,
  };
  const name = clusterWideName(plan.namespace);
  const head = objectHead("admissionregistration.k8s.io/v1", kind, name, undefined, { annotations });
  const webhooks = plan.isStatic ? staticWebhooks(phase, plan) : [];
  return webhooks.length > 0 ? { ...head, webhooks } : head;
}

function staticWebhooks(
  phase: AdmissionPhase,
  { table, settings, certificate, definitions, isStandalone }: Plan,
): V1MutatingWebhook[] {
  const resources = knownResources(definitions);
  const [unknown] = unregistrableKinds(table, resources);
  if (unknown) {
    // We do not guess the resource name: a wrong guess would silently switch the policy off.
    const { route, kind } = unknown;
    throw new InputError(`${route.source}: found the kind ${kind.text}, expected a built-in one, or its CRD in --crd`);
  }
  const caBundle = certificate.from === "user" ? certificate.caBundle : undefined;
  const webhooks = webhooksFor({ phase, table, rules: webhookRulesOf(table, phase, resources), settings, caBundle });
  // With OpenFaaS the proxy's image may be too old to answer the status webhook.
  return isStandalone ? webhooks : webhooks.filter(isPolicyWebhook);
}
