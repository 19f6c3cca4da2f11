// The proxy's Deployment, read as the kubelet would give it to a Pod: its variables and its mounted files.
import * as z from "zod";
import { NAME } from "#controller";
import type { Environment, RoutesFile } from "#engine";
import { type ClusterClient, hasStatus } from "#kube";
import { InputError } from "#protocol";

const named = z.object({ name: z.string() });
const keyReference = named.extend({ key: z.string() }).optional();
const containerSchema = named.extend({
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
          .prefault({}),
      }),
    )
    .default([]),
  volumeMounts: z.array(named.extend({ mountPath: z.string() })).default([]),
});
const volumeSchema = named.extend({
  configMap: named.optional(),
  secret: z.object({ secretName: z.string() }).optional(),
});
const deploymentSchema = z.object({
  spec: z.object({
    replicas: z.number(),
    template: z.object({
      spec: z.object({ containers: z.array(containerSchema), volumes: z.array(volumeSchema).default([]) }),
    }),
  }),
  status: z.object({ readyReplicas: z.number().default(0) }).prefault({}),
});
const dataSchema = z.object({ data: z.record(z.string(), z.string()).default({}) });

type Container = z.output<typeof containerSchema>;

export interface Deployed {
  replicas: { wanted: number; ready: number };
  environment: Environment;
  /** The volume that holds a file of the Pod, and the file's key in it. */
  sourceOf(file: string): (z.output<typeof volumeSchema> & { key: string }) | undefined;
}

/** Returns undefined if the object does not exist. */
export function find<Schema extends z.ZodType>(client: ClusterClient, path: string, schema: Schema) {
  return client.get(path, schema).catch((error: unknown) => {
    if (hasStatus(error, 404)) return undefined;
    throw error;
  });
}

export async function readDeployed(client: ClusterClient, namespace: string): Promise<Deployed | undefined> {
  const deployment = await find(client, `/apis/apps/v1/namespaces/${namespace}/deployments/${NAME}`, deploymentSchema);
  if (deployment === undefined) return undefined;
  const { containers, volumes } = deployment.spec.template.spec;
  const container = containers.find(({ name }) => name === "proxy") ?? containers[0];
  if (container === undefined) return undefined;
  return {
    replicas: { wanted: deployment.spec.replicas, ready: deployment.status.readyReplicas },
    environment: await environmentOf(client, namespace, container),
    sourceOf(file) {
      const mount = container.volumeMounts.find(({ mountPath }) => file.startsWith(`${mountPath}/`));
      const volume = volumes.find(({ name }) => name === mount?.name);
      return mount && volume && { ...volume, key: file.slice(mount.mountPath.length + 1) };
    },
  };
}

async function environmentOf(client: ClusterClient, namespace: string, container: Container): Promise<Environment> {
  async function dataOf(configMap?: { name: string }, secret?: { name: string }): Promise<Record<string, string>> {
    const path = configMap ? `configmaps/${configMap.name}` : `secrets/${secret?.name}`;
    const { data = {} } = (await find(client, `/api/v1/namespaces/${namespace}/${path}`, dataSchema)) ?? {};
    const decoded = ([key, base64]: [string, string]) => [key, Buffer.from(base64, "base64").toString()];
    return configMap ? data : Object.fromEntries(Object.entries(data).map(decoded));
  }
  const variables = new Map<string, string | undefined>();
  for (const { prefix, configMapRef, secretRef } of container.envFrom) {
    for (const [key, value] of Object.entries(await dataOf(configMapRef, secretRef)))
      variables.set(prefix + key, value);
  }
  for (const { name, value, valueFrom } of container.env) {
    const { configMapKeyRef, secretKeyRef, fieldRef } = valueFrom;
    const reference = configMapKeyRef ?? secretKeyRef;
    if (reference) variables.set(name, (await dataOf(configMapKeyRef, secretKeyRef))[reference.key]);
    else variables.set(name, fieldRef?.fieldPath === "metadata.namespace" ? namespace : value);
  }
  return Object.fromEntries(variables);
}

/** Throws an InputError where the proxy would not find the file that it needs. */
export async function readRoutes(
  client: ClusterClient,
  namespace: string,
  { environment, sourceOf }: Deployed,
): Promise<RoutesFile | undefined> {
  const file = environment.ROUTES_FILE || environment.OPTIONAL_ROUTES_FILE;
  if (!file) return undefined;
  const { configMap, key = "" } = sourceOf(file) ?? {};
  if (!configMap)
    throw new InputError(
      `found the routes at ${file}, expected them in a ConfigMap that is mounted as a folder, without subPath`,
    );
  const place = `configmap/${configMap.name}`;
  const found = await find(client, `/api/v1/namespaces/${namespace}/configmaps/${configMap.name}`, dataSchema);
  const text = found?.data[key];
  if (text !== undefined) return { path: place, text };
  const keys = Object.keys(found?.data ?? {});
  if (keys.length === 0 && !environment.ROUTES_FILE) return undefined;
  throw new InputError(`${place}: found ${keys.join(", ") || "nothing"}, expected the key ${key}`);
}
