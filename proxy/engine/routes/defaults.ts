import * as z from "zod";
import { OPERATIONS, type Operation } from "#protocol";
import { commaSeparated, type Environment, readVariables } from "../config/environment.ts";
import {
  functionNameSchema,
  namespaceSchema,
  splitFunctionName,
  urlBelow,
  urlOf,
  urlSchema,
  urlTemplateSchema,
} from "./address.ts";
import { type KindPattern, kindSchema } from "./kinds.ts";
import { type Callee, FAILURE_POLICIES, type FailurePolicy } from "./route.ts";

/** What a route gets where it says nothing itself. */
export interface RouteDefaults {
  kinds: KindPattern[] | undefined;
  operations: Operation[] | undefined;
  functionNamespace: string;
  /** With `{name}` and `{namespace}` still in it. */
  functionUrl: string;
  /** The pack that holds the routes' functions, if there is one. */
  pack: string | undefined;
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
      FUNCTION_PACK: functionNameSchema.optional(),
      FAILURE_POLICY: z.enum(FAILURE_POLICIES).default("Fail"),
    },
    environment,
  );
  return {
    kinds: variables.DEFAULT_KINDS?.flat(),
    operations: variables.DEFAULT_OPERATIONS,
    functionNamespace: variables.FUNCTION_NAMESPACE,
    functionUrl: variables.FUNCTION_URL ?? `${variables.GATEWAY_URL.replace(/\/+$/, "")}/function/{name}.{namespace}`,
    pack: variables.FUNCTION_PACK,
    failurePolicy: variables.FAILURE_POLICY,
  };
}

/** Where a function answers. FUNCTION_PACK does not apply to a route that has a `url` of its own. */
export function calleeOf(name: string, defaults: RouteDefaults, own: { url?: string; pack?: string } = {}): Callee {
  const pack = own.pack ?? (own.url === undefined ? defaults.pack : undefined);
  const url = own.url ?? urlOf(pack || name, defaults.functionUrl, defaults.functionNamespace);
  if (!pack) return { function: name, url, pack: undefined };
  const member = splitFunctionName(name, "").name;
  return { function: name, url: urlBelow(url, `/${member}`), pack: { name: pack, url, member } };
}
