// What an installation's objects are called. The manifests create them, and the proxy fills them in.
import type { AdmissionPhase } from "#protocol";

/** The name of the Deployment, Service, ServiceAccount and Lease, and the default namespace. */
export const NAME = "faas-admit";
export const SERVICE_PORT = 443;
export const SECRET_NAME = "faas-admit-tls";

/** The proxy writes to no Secret that lacks this label with the value "true". */
export const MANAGED_LABEL = "faas-admit/managed";

/** The webhook through which `doctor` and `install` ask the proxy for its status. It matches only their request. */
export const STATUS_WEBHOOK = `status.${NAME}.internal`;
export const STATUS_REQUEST_LABEL = `${NAME}/status-request`;

export const WEBHOOK_CONFIGURATIONS = {
  mutate: { kind: "MutatingWebhookConfiguration", resource: "mutatingwebhookconfigurations" },
  validate: { kind: "ValidatingWebhookConfiguration", resource: "validatingwebhookconfigurations" },
} as const;

export const AGGREGATED_GROUP = "admission.faas-admit.example.com";
export const AGGREGATED_VERSION = "v1";
export const AGGREGATED_ROOT = `/apis/${AGGREGATED_GROUP}/${AGGREGATED_VERSION}`;
export const AGGREGATED_RESOURCES = { mutate: "mutations", validate: "validations", status: "statusreviews" } as const;
export const API_SERVICE_NAME = `${AGGREGATED_VERSION}.${AGGREGATED_GROUP}`;
export const API_SERVICE_PATH = `/apis/apiregistration.k8s.io/v1/apiservices/${API_SERVICE_NAME}`;

/** The name of the cluster-wide objects, which installations in different namespaces must not share. */
export function clusterWideName(namespace: string): string {
  return namespace === NAME ? NAME : `${NAME}-${namespace}`;
}

/** The name that the API server expects in the certificate. */
export function serviceHost(namespace: string): string {
  return `${NAME}.${namespace}.svc`;
}

export function webhookConfigurationPath(phase: AdmissionPhase, namespace: string): string {
  const { resource } = WEBHOOK_CONFIGURATIONS[phase];
  return `/apis/admissionregistration.k8s.io/v1/${resource}/${clusterWideName(namespace)}`;
}

export function leasePath(namespace: string): string {
  return `/apis/coordination.k8s.io/v1/namespaces/${namespace}/leases/${NAME}`;
}

export function secretPath(namespace: string): string {
  return `/api/v1/namespaces/${namespace}/secrets/${SECRET_NAME}`;
}
