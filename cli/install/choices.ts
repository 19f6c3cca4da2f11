// What the user has chosen for an installation. Flags change the defaults, or the choices of a running installation.
import * as z from "zod";
import { commaSeparated, type Environment, namespaceSchema, type RoutesFile, VARIABLE_OF_PHASE } from "#engine";
import { describeValue, InputError, parseInput } from "#protocol";
import { INSTALLED_DEFAULTS } from "../coverage/explicit-routes.ts";
import { readRoutesArgument } from "../files/routes.ts";
import { type CertificateSource, certificateSourceOf, readAuthorities } from "./certificate-source.ts";
import { DEFAULT_PORTS, DEFAULT_REPLICAS, type Ports } from "./defaults.ts";
import { type Definition, readDefinitions } from "./definitions.ts";
import type { InstallFlags } from "./flags.ts";
import { portsOf } from "./ports.ts";
import { scanScheduleOf } from "./scan-schedule.ts";

export interface Choices {
  namespace: string;
  createNamespace: boolean;
  /** The policies run in a pack beside the proxy, and not behind an OpenFaaS gateway. */
  isStandalone: boolean;
  /** An image that is not given has a default, or is replaced by code in ConfigMaps. */
  images: { proxy?: string | undefined; pack?: string | undefined; node?: string | undefined };
  /** The proxy's variables, without those that the manifests set themselves. */
  variables: Record<string, string>;
  /** Those of `variables` that an earlier run added, for kinds that need a route of their own. */
  addedVariables: string[];
  /** Variables that a running Deployment takes from a ConfigMap or a Secret. They count, but are never printed. */
  referencedVariables: Environment;
  /** `isUsers` means that the routes are in the optional ConfigMap that the user manages. */
  routes: (RoutesFile & { isUsers?: boolean }) | undefined;
  isStatic: boolean;
  isAggregated: boolean;
  certificate: CertificateSource;
  clientCa: string | undefined;
  definitions: Definition[];
  apiServerCidrs: string[] | undefined;
  replicas: number;
  ports: Ports;
  hostNetwork: boolean;
  isOpenShift: boolean;
  scanSchedule?: string | undefined;
}

export const DEFAULT_VARIABLES = {
  ...INSTALLED_DEFAULTS,
  NAMESPACE_SELECTOR: "faas-admit=enabled",
};

const SET_IN_EVERY_LAYOUT =
  /^(POD_NAMESPACE|AGGREGATED|(OPTIONAL_)?ROUTES_FILE|TLS_(CERT|KEY)_FILE|CLIENT_CA_FILE|(METRICS_)?PORT)$/;
const SET_IF_STANDALONE = /^(FUNCTION_PACK|FUNCTION_URL|WAIT_FOR_PACK|PACK_KUBECONFIG_FILE)$/;

/** These are never printed, so that deleting the manifests does not delete them. */
const SHARED_NAMESPACES = /^(default|kube-.*|openfaas|openfaas-fn)$/;

const imageSchema = z.string().regex(/^[a-zA-Z0-9][\w.:/@-]*$/, "expected an image such as you/faas-admit:1.0");
const cidrsSchema = commaSeparated(z.union([z.cidrv4(), z.cidrv6()], "expected a CIDR such as 10.0.0.0/28")).refine(
  (cidrs) => cidrs.length > 0,
  "expected at least one CIDR",
);
const replicasSchema = z
  .string()
  .regex(/^[1-9]\d?$/, "expected a whole number from 1 to 99")
  .transform(Number);

/** `--env` may not set these, because other parts of the manifests depend on their values. */
export function isSetByManifests(variable: string, isStandalone: boolean): boolean {
  return SET_IN_EVERY_LAYOUT.test(variable) || (isStandalone && SET_IF_STANDALONE.test(variable));
}

export function givesRoutes(flags: InstallFlags): boolean {
  const routeVariables = Object.values(VARIABLE_OF_PHASE);
  const setsRoute = (text: string) => routeVariables.some((name) => new RegExp(`^${name}[_=]`).test(text));
  return (
    [flags.function, flags.mutatingFunction, flags.routes || undefined].some((flag) => flag !== undefined) ||
    (flags.env ?? []).some(setsRoute)
  );
}

/** The choices for a new installation. */
export function newChoices(flags: InstallFlags, defaults: Partial<Choices> = {}): Promise<Choices> {
  const namespace = parseInput(namespaceSchema, flags.namespace, "--namespace");
  return withFlags(flags, {
    namespace,
    createNamespace: !SHARED_NAMESPACES.test(namespace),
    isStandalone: false,
    images: {},
    variables: { ...(!givesRoutes(flags) && { FUNCTION_NAME: "requiredlabel" }), ...DEFAULT_VARIABLES },
    addedVariables: [],
    referencedVariables: {},
    routes: undefined,
    isStatic: false,
    isAggregated: false,
    certificate: { from: "proxy" },
    clientCa: undefined,
    definitions: [],
    apiServerCidrs: undefined,
    replicas: DEFAULT_REPLICAS,
    ports: DEFAULT_PORTS,
    hostNetwork: false,
    isOpenShift: false,
    ...defaults,
  });
}

/** Each flag changes one choice, and leaves the others as they are in `base`. */
export async function withFlags(flags: InstallFlags, base: Choices): Promise<Choices> {
  const isStandalone = flags.standalone ?? (flags.packImage !== undefined || base.isStandalone);
  const isStatic = flags.static ?? base.isStatic;
  const hostNetwork = flags.hostNetwork ?? base.hostNetwork;
  return {
    namespace: base.namespace,
    createNamespace: flags.createNamespace && base.createNamespace,
    isStandalone,
    images: imagesOf(flags, isStandalone === base.isStandalone ? base.images : {}, isStandalone),
    ...variablesOf(flags, base, isStandalone),
    routes: await routesOf(flags, base),
    isStatic,
    isAggregated: flags.aggregated ?? base.isAggregated,
    certificate: await certificateSourceOf(flags, base.certificate, isStatic),
    clientCa: flags.clientCaFile === undefined ? base.clientCa : await readAuthorities(flags.clientCaFile),
    definitions: [...base.definitions, ...(await readDefinitions(flags.crd ?? []))],
    apiServerCidrs:
      parseInput(cidrsSchema.optional(), flags.networkPolicies, "--network-policies") ?? base.apiServerCidrs,
    replicas: parseInput(replicasSchema.optional(), flags.replicas, "--replicas") ?? base.replicas,
    ports: portsOf(flags, base.ports, { hostNetwork, isStandalone }),
    hostNetwork,
    isOpenShift: flags.openshift ?? base.isOpenShift,
    scanSchedule: scanScheduleOf(flags.scanSchedule, base.scanSchedule),
  };
}

function imagesOf(flags: InstallFlags, base: Choices["images"], isStandalone: boolean): Choices["images"] {
  if (!isStandalone && (flags.packImage ?? flags.nodeImage) !== undefined) {
    throw new InputError("--pack-image and --node-image need --standalone");
  }
  // An empty value goes back to the default.
  const imageOf = (value: string | undefined, flag: string, otherwise: string | undefined) =>
    value === undefined ? otherwise : parseInput(imageSchema.optional(), value || undefined, flag);
  return {
    proxy: imageOf(flags.image, "--image", base.proxy),
    pack: imageOf(flags.packImage, "--pack-image", base.pack),
    node: imageOf(flags.nodeImage, "--node-image", base.node),
  };
}

async function routesOf({ routes: path }: InstallFlags, base: Choices): Promise<Choices["routes"]> {
  if (path === undefined) return base.routes;
  return path === "" ? undefined : readRoutesArgument(path);
}

function variablesOf(flags: InstallFlags, base: Choices, isStandalone: boolean) {
  const changes = new Map((flags.env ?? []).map((text) => parseChange(text, isStandalone)));
  if (flags.function !== undefined) changes.set(VARIABLE_OF_PHASE.validate, flags.function);
  if (flags.mutatingFunction !== undefined) changes.set(VARIABLE_OF_PHASE.mutate, flags.mutatingFunction);
  const variables: Record<string, string> = {};
  for (const [name, value] of new Map([...Object.entries(base.variables), ...changes])) {
    if (value !== undefined && !isSetByManifests(name, isStandalone)) variables[name] = value;
  }
  const referenced = Object.entries(base.referencedVariables).filter(([name]) => !changes.has(name));
  const addedVariables = base.addedVariables.filter((name) => !changes.has(name));
  return { variables, addedVariables, referencedVariables: Object.fromEntries(referenced) };
}

/** As for `kubectl set env`, `NAME-` removes a variable. */
function parseChange(text: string, isStandalone: boolean): [string, string | undefined] {
  const [, name, value] = /^([A-Za-z_][\w-]*)(?:=(.*)|-)$/s.exec(text) ?? [];
  if (name === undefined) throw new InputError(`--env: found ${describeValue(text)}, expected NAME=value or NAME-`);
  if (isSetByManifests(name, isStandalone)) {
    throw new InputError(`--env: found ${name}, which the manifests set themselves; see --help`);
  }
  return [name, value];
}
