// What every check needs to know of an installation.

import { type ClusterSettings, isPolicyWebhook, webhookConfigurationPath } from "#controller";
import { loadRoutes, type RouteTable, withDescriptions } from "#engine";
import { type ClusterClient, Discovery, listNamespaces, type Namespace } from "#kube";
import { type AdmissionPhase, type Catalog, PHASES } from "#protocol";
import { readSettings } from "#proxy";
import { type Deployed, readRoutes } from "../cluster/deployed.ts";
import { DEFAULT_VARIABLES } from "../install/choices.ts";
import { askFunctions, type FunctionReport } from "./ask-functions.ts";
import { configurationSchema, type Webhook } from "./webhooks.ts";

export interface Setup {
  settings: ClusterSettings;
  table: RouteTable;
  /** The webhooks came with the manifests, and the proxy writes nothing. */
  isStatic: boolean;
}

export interface Installation extends Setup {
  client: ClusterClient;
  namespace: string;
  deployed: Deployed;
  /** What each routed function said, by its URL. `table` has these descriptions. */
  functions: Map<string, FunctionReport>;
  catalog: Catalog;
  namespaces: Namespace[];
  /** Undefined where the configuration has been deleted. */
  registration: Record<AdmissionPhase, Webhook[] | undefined>;
  /** The webhooks of both phases, without the status webhook. */
  webhooks: Webhook[];
}

/** Throws the InputError that the proxy would stop with. */
export async function readSetup(client: ClusterClient, namespace: string, deployed: Deployed): Promise<Setup> {
  const isStatic = !deployed.environment.POD_NAMESPACE;
  const { DEFAULT_KINDS, DEFAULT_OPERATIONS } = DEFAULT_VARIABLES;
  const environment = isStatic
    ? { DEFAULT_KINDS, DEFAULT_OPERATIONS, ...deployed.environment, POD_NAMESPACE: namespace }
    : deployed.environment;
  const settings = readSettings(environment).cluster;
  if (settings === undefined) throw new Error("POD_NAMESPACE was not read");
  return { settings, isStatic, table: loadRoutes(environment, await readRoutes(client, namespace, deployed)) };
}

export async function readInstallation(
  client: ClusterClient,
  deployed: Deployed,
  setup: Setup,
  gateway?: string,
): Promise<Installation> {
  const { namespace } = setup.settings;
  const functions = await askFunctions(client, namespace, setup.table.all, {
    environment: deployed.environment,
    hasSidecar: deployed.pack !== undefined,
    gateway,
  });
  const webhooksOf = async (phase: AdmissionPhase) =>
    (await client.find(webhookConfigurationPath(phase, namespace), configurationSchema))?.webhooks;
  const registration = { mutate: await webhooksOf("mutate"), validate: await webhooksOf("validate") };
  return {
    ...setup,
    table: withDescriptions(setup.table, ({ url }) => functions.get(url)?.description),
    functions,
    client,
    namespace,
    deployed,
    catalog: await new Discovery(client).refresh(),
    namespaces: await listNamespaces(client),
    registration,
    webhooks: PHASES.flatMap((phase) => registration[phase] ?? []).filter(isPolicyWebhook),
  };
}
