import * as z from "zod";
import { OPERATIONS, type Operation } from "#protocol";
import { commaSeparated, type Environment, readVariables } from "../config/environment.ts";
import { namespaceSchema, urlSchema, urlTemplateSchema } from "./address.ts";
import { type KindPattern, kindSchema } from "./kinds.ts";
import { FAILURE_POLICIES, type FailurePolicy } from "./route.ts";

/** What a route gets where it says nothing itself. */
export interface RouteDefaults {
  kinds: KindPattern[] | undefined;
  operations: Operation[] | undefined;
  functionNamespace: string;
  /** With `{name}` and `{namespace}` still in it. */
  functionUrl: string;
  failurePolicy: FailurePolicy;
}

export const operationSchema = z.enum(OPERATIONS, `expected one of the operations ${OPERATIONS.join(", ")}`);

const notBlank = z.string().regex(/\S/, "expected a comma-separated list");

export function readRouteDefaults(environment: Environment): RouteDefaults {
  const variables = readVariables(
    {
      DEFAULT_KINDS: notBlank.pipe(commaSeparated(kindSchema)).optional(),
      DEFAULT_OPERATIONS: notBlank.pipe(commaSeparated(operationSchema)).optional(),
      FUNCTION_NAMESPACE: namespaceSchema.default("openfaas-fn"),
      GATEWAY_URL: urlSchema.regex(/^[^?]*$/, "expected a URL with no query").default("http://gateway.openfaas:8080"),
      FUNCTION_URL: urlTemplateSchema.optional(),
      FAILURE_POLICY: z.enum(FAILURE_POLICIES).default("Fail"),
    },
    environment,
  );
  return {
    kinds: variables.DEFAULT_KINDS?.flat(),
    operations: variables.DEFAULT_OPERATIONS,
    functionNamespace: variables.FUNCTION_NAMESPACE,
    functionUrl: variables.FUNCTION_URL ?? `${variables.GATEWAY_URL.replace(/\/+$/, "")}/function/{name}.{namespace}`,
    failurePolicy: variables.FAILURE_POLICY,
  };
}
