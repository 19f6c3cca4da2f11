// The other places where the API server keeps our CA: the CRDs that we convert, and the APIService.
import * as z from "zod";
import type { ConversionRoute } from "#engine";
import { type ClusterClient, hasStatus } from "#kube";
import { type ApiResource, qualifiedName } from "#protocol";
import { managedMetadataSchema } from "./backoff.ts";
import { API_SERVICE_PATH, NAME } from "./names.ts";

const clientConfigSchema = z.object({
  caBundle: z.string().optional(),
  service: z.object({ namespace: z.string(), name: z.string() }).optional(),
});
const definitionSchema = z.object({
  metadata: managedMetadataSchema,
  spec: z.object({
    conversion: z.object({ webhook: z.object({ clientConfig: clientConfigSchema }).optional() }).optional(),
  }),
});

export const apiServiceSchema = z.object({
  metadata: managedMetadataSchema,
  spec: z.object({ caBundle: z.string().optional() }),
  status: z
    .object({ conditions: z.array(z.object({ type: z.string(), status: z.string() })).default([]) })
    .prefault({}),
});

export interface ConvertedDefinition {
  route: ConversionRoute;
  path: string;
  definition: z.output<typeof definitionSchema>;
}

/** The readable CRDs of the routed kinds whose conversion webhook is our Service. Other CRDs are not ours to change. */
export async function convertedDefinitions(
  client: ClusterClient,
  namespace: string,
  routes: ConversionRoute[],
  resources: ApiResource[],
): Promise<ConvertedDefinition[]> {
  const found: ConvertedDefinition[] = [];
  // The group of a custom kind always has a dot in it.
  for (const resource of resources.filter(({ group, subresource }) => group.includes(".") && subresource === "")) {
    const route = routes.find(({ kind }) => kind === resource.kind.toLowerCase());
    if (route === undefined) continue;
    const path = `/apis/apiextensions.k8s.io/v1/customresourcedefinitions/${qualifiedName(resource)}`;
    const definition = await client.get(path, definitionSchema).catch((error: unknown) => {
      if (!hasStatus(error, 403, 404)) throw error;
    });
    const service = definition?.spec.conversion?.webhook?.clientConfig.service;
    if (definition && service?.namespace === namespace && service.name === NAME)
      found.push({ route, path, definition });
  }
  return found;
}

/** A copy of our CA, and the merge patch that replaces it. */
export interface BundleCopy {
  path: string;
  metadata: z.output<typeof managedMetadataSchema>;
  caBundle: string | undefined;
  patchFor(caBundle: string): object;
}

export function bundleInDefinition({ path, definition }: ConvertedDefinition): BundleCopy {
  return {
    path,
    metadata: definition.metadata,
    caBundle: definition.spec.conversion?.webhook?.clientConfig.caBundle,
    patchFor: (caBundle) => ({ spec: { conversion: { webhook: { clientConfig: { caBundle } } } } }),
  };
}

export async function bundleInApiService(client: ClusterClient): Promise<BundleCopy> {
  const { metadata, spec } = await client.get(API_SERVICE_PATH, apiServiceSchema);
  return {
    path: API_SERVICE_PATH,
    metadata,
    caBundle: spec.caBundle,
    patchFor: (caBundle) => ({ spec: { caBundle, insecureSkipTLSVerify: null } }),
  };
}

export async function apiServiceIsAvailable(client: ClusterClient): Promise<boolean> {
  const { status } = await client.get(API_SERVICE_PATH, apiServiceSchema);
  return status.conditions.some((condition) => condition.type === "Available" && condition.status === "True");
}
