import * as z from "zod";
import { commaSeparated, type Environment, namespaceSchema, readRouteDefaults, readVariables } from "#engine";
import { InputError } from "#protocol";
import { type Requirement, selectorTextSchema } from "./selector.ts";

export const exemptNamespacesSchema = commaSeparated(namespaceSchema).default(["kube-system", "openfaas"]);

const timeoutSchema = z
  .string()
  .regex(/^([2-9]|[12]\d|30)$/, "expected a whole number of seconds from 2 to 30")
  .transform(Number);

const matchConditionsSchema = z
  .string()
  .transform((text, context): unknown => {
    try {
      return JSON.parse(text);
    } catch {
      context.addIssue('expected a JSON list such as [{"name":"no-nodes","expression":"…"}]');
      return z.NEVER;
    }
  })
  .pipe(z.array(z.strictObject({ name: z.string().min(1), expression: z.string().min(1) })));

export interface ClusterSettings {
  namespace: string;
  namespaceSelector: Requirement[];
  objectSelector: Requirement[];
  matchConditions: { name: string; expression: string }[];
  /** The webhooks' timeout, unless the routes' own timeouts need a longer one. */
  timeoutSeconds: number;
  /** Includes the proxy's own namespace and the functions' namespace. */
  exemptNamespaces: string[];
  aggregated: boolean;
  /** `Never` is for mutating functions that are not idempotent. */
  reinvocationPolicy: "IfNeeded" | "Never";
  /** Set when something else, such as cert-manager, manages the certificate. */
  certificateFile: string | undefined;
  /** With `certificateFile`: the CAs to keep in every `caBundle`, if nothing else injects them. */
  caFile: string | undefined;
  kubeconfig: string | undefined;
}

/** Returns undefined without POD_NAMESPACE. The proxy then never contacts a cluster. */
export function readClusterSettings(environment: Environment): ClusterSettings | undefined {
  const variables = readVariables(
    {
      POD_NAMESPACE: namespaceSchema.optional(),
      NAMESPACE_SELECTOR: selectorTextSchema.default([]),
      OBJECT_SELECTOR: selectorTextSchema.default([]),
      MATCH_CONDITIONS: matchConditionsSchema.default([]),
      WEBHOOK_TIMEOUT_SECONDS: timeoutSchema.default(10),
      EXEMPT_NAMESPACES: exemptNamespacesSchema,
      AGGREGATED: z.enum(["true", "false"]).default("false"),
      REINVOCATION_POLICY: z.enum(["IfNeeded", "Never"]).default("IfNeeded"),
    },
    environment,
  );
  const namespace = variables.POD_NAMESPACE;
  const aggregated = variables.AGGREGATED === "true";
  if (namespace === undefined) {
    if (aggregated) throw missing("POD_NAMESPACE", "a namespace, since AGGREGATED is set");
    return undefined;
  }
  if (aggregated && environment.CLIENT_CA_FILE) {
    throw new InputError("bad setting: CLIENT_CA_FILE: found a file, expected nothing, since AGGREGATED is set");
  }

  const { kinds, operations, functionNamespace } = readRouteDefaults(environment);
  const because = "since a proxy with POD_NAMESPACE registers itself";
  if (kinds === undefined) throw missing("DEFAULT_KINDS", `kinds such as workloads, ${because}`);
  if (operations === undefined) throw missing("DEFAULT_OPERATIONS", `operations such as CREATE,UPDATE, ${because}`);
  return {
    namespace,
    namespaceSelector: variables.NAMESPACE_SELECTOR,
    objectSelector: variables.OBJECT_SELECTOR,
    matchConditions: variables.MATCH_CONDITIONS,
    timeoutSeconds: variables.WEBHOOK_TIMEOUT_SECONDS,
    exemptNamespaces: [...new Set([...variables.EXEMPT_NAMESPACES, namespace, functionNamespace])].sort(),
    aggregated,
    reinvocationPolicy: variables.REINVOCATION_POLICY,
    certificateFile: environment.TLS_CERT_FILE || undefined,
    caFile: environment.WEBHOOK_CA_FILE || undefined,
    kubeconfig: environment.KUBECONFIG || undefined,
  };
}

function missing(variable: string, expected: string): InputError {
  return new InputError(`bad setting: ${variable}: found nothing, expected ${expected}`);
}
