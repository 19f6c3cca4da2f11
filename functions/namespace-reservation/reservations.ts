// Looks up NamespaceReservations. There is no cache, so a new reservation takes effect immediately.
import { existsSync } from "node:fs";
import {
  ApiException,
  type ConfigurationOptions,
  CustomObjectsApi,
  KubeConfig,
  Observable,
  type RequestContext,
  type ResponseContext,
} from "@kubernetes/client-node";
import * as z from "zod";

const RESOURCE = { group: "faas-admit.example.com", version: "v1", plural: "namespacereservations" };
const SECRET_FILE = "/var/openfaas/secrets/namespace-reservation-kubeconfig";

/** Within the 10 s that the API server gives a webhook by default. */
const TIMEOUT_SECONDS = 5;

export interface Reservations {
  isReserved(name: string): Promise<boolean>;
}

export function connect(): Reservations {
  const api = loadConfig()?.makeApiClient(CustomObjectsApi);
  return {
    async isReserved(name) {
      const failed = `cannot look up the NamespaceReservation ${JSON.stringify(name)}`;
      if (!api)
        throw new Error(`${failed}: found no cluster: give the function its secret, or set RESERVATIONS_KUBECONFIG`);
      const deadline = AbortSignal.timeout(TIMEOUT_SECONDS * 1000);
      try {
        await api.getClusterCustomObject({ ...RESOURCE, name }, abortedBy(deadline));
        return true;
      } catch (error) {
        if (isAbsence(error, name)) return false;
        throw new Error(`${failed}: ${deadline.aborted ? `no answer within ${TIMEOUT_SECONDS} s` : causeOf(error)}`);
      }
    },
  };
}

/** Does not use `loadFromDefault()`, because on a laptop that would load the user's own kubeconfig. */
function loadConfig(): KubeConfig | undefined {
  const config = new KubeConfig();
  const file = process.env.RESERVATIONS_KUBECONFIG || (existsSync(SECRET_FILE) ? SECRET_FILE : undefined);
  if (file) {
    try {
      config.loadFromFile(file);
    } catch (error) {
      // Keep only the first line. The rest of a YAML error quotes the file, which contains a token.
      throw new Error(`cannot read the kubeconfig ${file}: ${causeOf(error).split("\n")[0]}`);
    }
  } else if (process.env.KUBERNETES_SERVICE_HOST) config.loadFromCluster();
  else return undefined;
  return config;
}

function abortedBy(signal: AbortSignal): ConfigurationOptions {
  const pre = (request: RequestContext) => {
    request.setSignal(signal);
    return new Observable(Promise.resolve(request));
  };
  return { middleware: [{ pre, post: (response: ResponseContext) => new Observable(Promise.resolve(response)) }] };
}

const statusSchema = z.object({ message: z.string(), details: z.object({ name: z.string().optional() }).optional() });

function statusOf(error: ApiException<unknown>) {
  try {
    return statusSchema.parse(typeof error.body === "string" ? JSON.parse(error.body) : error.body);
  } catch {
    return undefined;
  }
}

/** True if the object does not exist. A missing CRD also gives a 404, but that one names no object. */
function isAbsence(error: unknown, name: string): boolean {
  return error instanceof ApiException && error.code === 404 && statusOf(error)?.details?.name === name;
}

function causeOf(error: unknown): string {
  if (!(error instanceof ApiException)) return error instanceof Error ? error.message : String(error);
  if (error.code === 404)
    return `the cluster does not serve ${RESOURCE.plural}.${RESOURCE.group}: apply its definition`;
  return [`HTTP ${error.code}`, statusOf(error)?.message].filter(Boolean).join(": ");
}
