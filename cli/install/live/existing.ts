// Reads the choices of a running installation back from the cluster, whichever tool or release made it.
import * as z from "zod";
import { clusterWideName, NAME, storedWebhookSchema, webhookConfigurationPath } from "#controller";
import type { ClusterClient } from "#kube";
import { InputError, jsonObjectSchema, PHASES, qualifiedName } from "#protocol";
import { type Deployed, readMountedFile, readRoutes } from "../../cluster/deployed.ts";
import { resourcesDefinedBy } from "../../reviews/resources.ts";
import { ISSUED_SECRET, OWN_ISSUER } from "../cert-manager.ts";
import type { CertificateSource } from "../certificate-source.ts";
import { type Choices, isSetByManifests } from "../choices.ts";
import { DEFAULT_PORTS, DEFAULT_REPLICAS } from "../defaults.ts";
import type { Definition } from "../definitions.ts";
import { RECORDED } from "../workload.ts";
import { collectionPath } from "./objects.ts";
import { installedSchedule } from "./scan-objects.ts";

const words = z.array(z.string()).default([]);
const configurationSchema = z.object({ webhooks: z.array(storedWebhookSchema).default([]) });
const roleSchema = z.object({ rules: z.array(z.object({ resources: words, resourceNames: words })).nullish() });
const certificateSchema = z.object({
  spec: z.object({ issuerRef: z.object({ kind: z.string().default("Issuer"), name: z.string() }) }),
});
const peerSchema = z.object({ ipBlock: z.object({ cidr: z.string() }).optional() });
const networkPolicySchema = z.object({
  spec: z.object({ ingress: z.array(z.object({ from: z.array(peerSchema).default([]) })).default([]) }),
});

type Webhook = z.output<typeof storedWebhookSchema>;

export async function existingChoices(client: ClusterClient, namespace: string, deployed: Deployed): Promise<Choices> {
  const { environment, annotations, proxy, pack } = deployed;
  const isStandalone = pack !== undefined;
  const isStatic = !environment.POD_NAMESPACE;
  const literal = Object.entries(deployed.literalVariables);
  const referenced = Object.entries(environment).filter(([name]) => !Object.hasOwn(deployed.literalVariables, name));
  const isUsers = ([name]: [string, unknown]) => !isSetByManifests(name, isStandalone);
  const routes = await readRoutes(client, namespace, deployed);
  const configurations = PHASES.map((phase) =>
    client.find(webhookConfigurationPath(phase, namespace), configurationSchema),
  );
  const webhooks = (await Promise.all(configurations)).flatMap((found) => found?.webhooks ?? []);
  const clientCaFile = environment.CLIENT_CA_FILE;
  return {
    namespace,
    createNamespace: true,
    isStandalone,
    images: { proxy: proxy.builtImage, pack: pack?.builtImage, node: annotations[RECORDED.nodeImage] },
    variables: Object.fromEntries(literal.filter(isUsers)),
    addedVariables: annotations[RECORDED.addedVariables]?.split(",") ?? [],
    referencedVariables: Object.fromEntries(referenced.filter(isUsers)),
    routes: routes && { ...routes, isUsers: !environment.ROUTES_FILE },
    isStatic,
    isAggregated: environment.AGGREGATED === "true",
    certificate: await certificateOf(client, namespace, deployed, webhooks),
    clientCa: clientCaFile ? (await readMountedFile(client, namespace, deployed, clientCaFile, true))?.text : undefined,
    definitions: await definitionsOf(client, namespace, isStatic ? webhooks : []),
    apiServerCidrs: await cidrsOf(client, namespace),
    replicas: deployed.replicas.wanted || DEFAULT_REPLICAS,
    ports: {
      https: Number(environment.PORT || DEFAULT_PORTS.https),
      metrics: Number(environment.METRICS_PORT || DEFAULT_PORTS.metrics),
      pack: pack?.port ?? DEFAULT_PORTS.pack,
    },
    hostNetwork: deployed.hostNetwork,
    isOpenShift: annotations[RECORDED.openShift] === "true",
    scanSchedule: await installedSchedule(client, namespace),
  };
}

async function certificateOf(
  client: ClusterClient,
  namespace: string,
  { environment, sourceOf }: Deployed,
  webhooks: Webhook[],
): Promise<CertificateSource> {
  const file = environment.TLS_CERT_FILE;
  if (!file) return { from: "proxy" };
  const secret = sourceOf(file)?.secret?.secretName;
  if (secret === undefined) throw new InputError(`TLS_CERT_FILE: found ${file}, expected a file of a mounted Secret`);
  if (secret !== ISSUED_SECRET) return { from: "user", secret, caBundle: webhooks[0]?.clientConfig.caBundle };
  const path = `${collectionPath("cert-manager.io/v1", "Certificate", namespace)}/${NAME}`;
  const issuer = (await client.find(path, certificateSchema))?.spec.issuerRef;
  const isOwn = issuer?.kind === OWN_ISSUER.kind && issuer.name === OWN_ISSUER.name;
  return { from: "cert-manager", issuer: isOwn ? undefined : issuer };
}

/** The CRDs that were given as `--crd`: those that the proxy may patch, and those that static webhooks name. */
async function definitionsOf(client: ClusterClient, namespace: string, webhooks: Webhook[]): Promise<Definition[]> {
  const path = `${collectionPath("rbac.authorization.k8s.io/v1", "ClusterRole")}/${clusterWideName(namespace)}`;
  const rules = (await client.find(path, roleSchema))?.rules ?? [];
  const converted = rules.flatMap((rule) =>
    rule.resources.includes("customresourcedefinitions") ? rule.resourceNames : [],
  );
  const routed = webhooks
    .flatMap(({ rules = [] }) => rules)
    .flatMap(({ apiGroups, resources }) =>
      apiGroups.flatMap((group) => resources.map((resource) => qualifiedName({ group, resource }))),
    );
  // The name of a CRD has at least two dots, and no subresource.
  const names = [...new Set([...converted, ...routed])].filter((name) => /^[^./]+\.[^/]+\.[^/]+$/.test(name));
  const collection = collectionPath("apiextensions.k8s.io/v1", "CustomResourceDefinition");
  const objects = await Promise.all(names.map((name) => client.find(`${collection}/${name}`, jsonObjectSchema)));
  return objects.flatMap((object) => (object ? resourcesDefinedBy([object]).map((kind) => ({ ...kind, object })) : []));
}

async function cidrsOf(client: ClusterClient, namespace: string): Promise<string[] | undefined> {
  const path = `${collectionPath("networking.k8s.io/v1", "NetworkPolicy", namespace)}/${NAME}`;
  const peers = (await client.find(path, networkPolicySchema))?.spec.ingress[0]?.from ?? [];
  const cidrs = peers.flatMap(({ ipBlock }) => ipBlock?.cidr ?? []);
  return cidrs.length > 0 ? cidrs : undefined;
}
