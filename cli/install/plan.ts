// The checked input of the manifests. A setting that would stop the proxy at start-up is rejected here.
import * as z from "zod";
import type { ClusterSettings } from "#controller";
import { commaSeparated, loadRoutes, namespaceSchema, type RouteTable, VARIABLE_OF_PHASE } from "#engine";
import { describeValue, InputError, knownResources, parseInput } from "#protocol";
import { readSettings } from "#proxy";
import { completeRoutes } from "../coverage/complete-routes.ts";
import { INSTALLED_DEFAULTS } from "../coverage/explicit-routes.ts";
import { readText } from "../files/sources.ts";
import { type CertificateSource, certificateSourceOf, readAuthorities } from "./certificate-source.ts";
import { type Definition, readDefinitions } from "./definitions.ts";
import type { InstallFlags } from "./flags.ts";

export interface Plan {
  image: string;
  namespace: string;
  createNamespace: boolean;
  /** The variables that the user set, and the defaults for the rest. */
  variables: Record<string, string>;
  routesText: string | undefined;
  table: RouteTable;
  settings: ClusterSettings;
  isStatic: boolean;
  certificate: CertificateSource;
  clientCa: string | undefined;
  definitions: Definition[];
  apiServerCidrs: string[] | undefined;
}

export const DEFAULT_VARIABLES = {
  ...INSTALLED_DEFAULTS,
  NAMESPACE_SELECTOR: "faas-admit=enabled",
};

/** `--env` may not set these, because other parts of the manifests depend on their values. */
const RESERVED =
  /^(POD_NAMESPACE|AGGREGATED|(OPTIONAL_)?ROUTES_FILE|TLS_(CERT|KEY)_FILE|CLIENT_CA_FILE|(METRICS_)?PORT)$/;

/** These are never printed, so that deleting the manifests does not delete them. */
const SHARED_NAMESPACES = /^(default|kube-.*|openfaas|openfaas-fn)$/;

const imageSchema = z.string().regex(/^[a-zA-Z0-9][\w.:/@-]*$/, "expected an image such as you/faas-admit:1.0");
const cidrsSchema = commaSeparated(z.union([z.cidrv4(), z.cidrv6()], "expected a CIDR such as 10.0.0.0/28")).refine(
  (cidrs) => cidrs.length > 0,
  "expected at least one CIDR",
);

export async function planOf(flags: InstallFlags): Promise<Plan> {
  const namespace = parseInput(namespaceSchema, flags.namespace, "--namespace");
  const definitions = await readDefinitions(flags.crd ?? []);
  const routesFile =
    flags.routes === undefined ? undefined : { path: flags.routes, text: await readText(flags.routes) };
  const { variables, routes } = await completeRoutes(
    { variables: variablesOf(flags), routes: routesFile },
    { resources: knownResources(definitions), isStatic: flags.static ?? false },
  );
  const environment = { ...variables, POD_NAMESPACE: namespace, AGGREGATED: String(flags.aggregated ?? false) };
  const settings = readSettings(environment).cluster;
  if (settings === undefined) throw new Error("POD_NAMESPACE was not read");
  return {
    image: parseInput(imageSchema, flags.image, "--image"),
    namespace,
    createNamespace: flags.createNamespace && !SHARED_NAMESPACES.test(namespace),
    variables,
    routesText: routes?.text,
    table: loadRoutes(environment, routes),
    settings,
    isStatic: flags.static ?? false,
    certificate: await certificateSourceOf(flags),
    clientCa: flags.clientCaFile === undefined ? undefined : await readAuthorities(flags.clientCaFile),
    definitions,
    apiServerCidrs: parseInput(cidrsSchema.optional(), flags.networkPolicies, "--network-policies"),
  };
}

function variablesOf(flags: InstallFlags): Record<string, string> {
  const given = new Map((flags.env ?? []).map(parseAssignment));
  if (flags.function !== undefined) given.set(VARIABLE_OF_PHASE.validate, flags.function);
  if (flags.mutatingFunction !== undefined) given.set(VARIABLE_OF_PHASE.mutate, flags.mutatingFunction);
  const prefixes = Object.values(VARIABLE_OF_PHASE);
  const isRoute = (name: string) => prefixes.some((prefix) => name === prefix || name.startsWith(`${prefix}_`));
  const hasRoutes = flags.routes !== undefined || [...given.keys()].some(isRoute);
  return { ...(!hasRoutes && { FUNCTION_NAME: "requiredlabel" }), ...DEFAULT_VARIABLES, ...Object.fromEntries(given) };
}

function parseAssignment(text: string): [string, string] {
  const [, name, value] = /^([A-Za-z_][\w-]*)=(.*)$/s.exec(text) ?? [];
  if (name === undefined || value === undefined) {
    throw new InputError(`--env: found ${describeValue(text)}, expected NAME=value`);
  }
  if (RESERVED.test(name)) throw new InputError(`--env: found ${name}, which the manifests set themselves; see --help`);
  return [name, value];
}
