// The proxy's Deployment, read as the kubelet would give it to a Pod: its variables and its mounted files.
import * as z from "zod";
import { NAME } from "#controller";
import type { Environment, RoutesFile } from "#engine";
import type { ClusterClient } from "#kube";
import { InputError } from "#protocol";

const named = z.object({ name: z.string() });
const keyReference = named.extend({ key: z.string() }).optional();
const containerSchema = named.extend({
  image: z.string().default(""),
  envFrom: z
    .array(z.object({ prefix: z.string().default(""), configMapRef: named.optional(), secretRef: named.optional() }))
    .default([]),
  env: z
    .array(
      named.extend({
        value: z.string().default(""),
        valueFrom: z
          .object({
            configMapKeyRef: keyReference,
            secretKeyRef: keyReference,
            fieldRef: z.object({ fieldPath: z.string() }).optional(),
          })
          .optional(),
      }),
    )
    .default([]),
  volumeMounts: z.array(named.extend({ mountPath: z.string() })).default([]),
});
const volumeSchema = named.extend({
  configMap: named.optional(),
  secret: z.object({ secretName: z.string() }).optional(),
});
const textMap = z.record(z.string(), z.string()).default({});
const deploymentSchema = z.object({
  metadata: z.object({ labels: textMap, annotations: textMap }),
  spec: z.object({
    replicas: z.number(),
    template: z.object({
      metadata: z.object({ annotations: textMap }),
      spec: z.object({
        containers: z.array(containerSchema),
        initContainers: z.array(containerSchema).default([]),
        volumes: z.array(volumeSchema).default([]),
        hostNetwork: z.boolean().default(false),
      }),
    }),
  }),
  status: z.object({ readyReplicas: z.number().default(0) }).prefault({}),
});
const dataSchema = z.object({ data: textMap });

type Container = z.output<typeof containerSchema>;

export interface Deployed {
  replicas: { wanted: number; ready: number };
  /** The tool that applies the manifests, if the Deployment has the marks of one. */
  managedBy: "Helm" | "Argo CD" | "Flux" | undefined;
  /** The annotations of the Pod template. */
  annotations: Record<string, string>;
  hostNetwork: boolean;
  /** A container that runs code from ConfigMaps has no `builtImage`. */
  proxy: { builtImage: string | undefined };
  /** The sidecar of the standalone layout. */
  pack: { builtImage: string | undefined; port: number | undefined } | undefined;
  environment: Environment;
  /** The part of `environment` that the Deployment does not take from another object. */
  literalVariables: Record<string, string>;
  /** The volume that holds a file of the Pod, and the file's key in it. */
  sourceOf(file: string): (z.output<typeof volumeSchema> & { key: string }) | undefined;
}

export async function readDeployed(client: ClusterClient, namespace: string): Promise<Deployed | undefined> {
  const deployment = await client.find(`/apis/apps/v1/namespaces/${namespace}/deployments/${NAME}`, deploymentSchema);
  if (deployment === undefined) return undefined;
  const { containers, initContainers, volumes, hostNetwork } = deployment.spec.template.spec;
  const container = containers.find(({ name }) => name === "proxy") ?? containers[0];
  if (container === undefined) return undefined;
  const pack = initContainers.find(({ name }) => name === "pack");
  const packPort = pack?.env.find(({ name }) => name === "PORT")?.value;
  const builtImageOf = ({ name, image, volumeMounts }: Container) =>
    volumeMounts.some((mount) => mount.name === `${name}-code`) ? undefined : image;
  const literal = container.env.filter(({ valueFrom }) => valueFrom === undefined);
  return {
    managedBy: toolOf(deployment.metadata),
    annotations: deployment.spec.template.metadata.annotations,
    hostNetwork,
    proxy: { builtImage: builtImageOf(container) },
    pack: pack && { builtImage: builtImageOf(pack), port: packPort ? Number(packPort) : undefined },
    literalVariables: Object.fromEntries(literal.map(({ name, value }) => [name, value])),
    replicas: { wanted: deployment.spec.replicas, ready: deployment.status.readyReplicas },
    environment: await environmentOf(client, namespace, container),
    sourceOf(file) {
      const mount = container.volumeMounts.find(({ mountPath }) => file.startsWith(`${mountPath}/`));
      const volume = volumes.find(({ name }) => name === mount?.name);
      return mount && volume && { ...volume, key: file.slice(mount.mountPath.length + 1) };
    },
  };
}

function toolOf({ labels, annotations }: z.output<typeof deploymentSchema>["metadata"]): Deployed["managedBy"] {
  if ("meta.helm.sh/release-name" in annotations) return "Helm";
  if ("argocd.argoproj.io/tracking-id" in annotations) return "Argo CD";
  return "kustomize.toolkit.fluxcd.io/name" in labels ? "Flux" : undefined;
}

async function environmentOf(client: ClusterClient, namespace: string, container: Container): Promise<Environment> {
  async function dataOf(configMap?: { name: string }, secret?: { name: string }): Promise<Record<string, string>> {
    const path = configMap ? `configmaps/${configMap.name}` : `secrets/${secret?.name}`;
    const { data = {} } = (await client.find(`/api/v1/namespaces/${namespace}/${path}`, dataSchema)) ?? {};
    const decoded = ([key, base64]: [string, string]) => [key, Buffer.from(base64, "base64").toString()];
    return configMap ? data : Object.fromEntries(Object.entries(data).map(decoded));
  }
  const variables = new Map<string, string | undefined>();
  for (const { prefix, configMapRef, secretRef } of container.envFrom) {
    for (const [key, value] of Object.entries(await dataOf(configMapRef, secretRef)))
      variables.set(prefix + key, value);
  }
  for (const { name, value, valueFrom } of container.env) {
    const { configMapKeyRef, secretKeyRef, fieldRef } = valueFrom ?? {};
    const reference = configMapKeyRef ?? secretKeyRef;
    if (reference) variables.set(name, (await dataOf(configMapKeyRef, secretKeyRef))[reference.key]);
    else variables.set(name, fieldRef?.fieldPath === "metadata.namespace" ? namespace : value);
  }
  return Object.fromEntries(variables);
}

/** Throws an InputError where the proxy would not find the file that it needs. */
export async function readRoutes(client: ClusterClient, namespace: string, deployed: Deployed) {
  const { ROUTES_FILE, OPTIONAL_ROUTES_FILE } = deployed.environment;
  const file = ROUTES_FILE || OPTIONAL_ROUTES_FILE;
  return file ? readMountedFile(client, namespace, deployed, file, Boolean(ROUTES_FILE)) : undefined;
}

/** Reads a file of the Pod from its ConfigMap. If it is not required, the ConfigMap may be missing or empty. */
export async function readMountedFile(
  client: ClusterClient,
  namespace: string,
  { sourceOf }: Deployed,
  file: string,
  isRequired: boolean,
): Promise<RoutesFile | undefined> {
  const { configMap, key = "" } = sourceOf(file) ?? {};
  if (!configMap) throw new InputError(`found ${file}, expected a file of a ConfigMap that is mounted without subPath`);
  const place = `configmap/${configMap.name}`;
  const found = await client.find(`/api/v1/namespaces/${namespace}/configmaps/${configMap.name}`, dataSchema);
  const text = found?.data[key];
  if (text !== undefined) return { path: place, text };
  const keys = Object.keys(found?.data ?? {});
  if (keys.length === 0 && !isRequired) return undefined;
  throw new InputError(`${place}: found ${keys.join(", ") || "nothing"}, expected the key ${key}`);
}
