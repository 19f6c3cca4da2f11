// What a scan reads: the kinds that some route would evaluate on CREATE, in the namespaces that were asked for.

import * as z from "zod";
import { exemptNamespacesSchema, NAME, unregistrableKinds } from "#controller";
import { type RouteTable, readRouteDefaults, readVariables } from "#engine";
import { ApiError, type ClusterClient, type Collection, listItems, listNamespaces, pathOf, sizeOf } from "#kube";
import {
  type AdmissionRequest,
  type ApiResource,
  type Catalog,
  InputError,
  isJsonObject,
  type JsonObject,
  PHASES,
  qualifiedName,
  type ServedResource,
} from "#protocol";
import { requestFor } from "../reviews/request.ts";
import { apiVersionOf } from "../reviews/resources.ts";
import { note } from "../terminal/output.ts";

export interface ScopeFlags {
  namespace?: string[];
  namespaceSelector?: string;
  selector?: string;
}

export interface Inventory {
  /** How many objects there are to read, if the API server says. */
  size: number | undefined;
  /** What could not be listed. It grows as `requests` is read. */
  errors: string[];
  /** Whether the flags select a namespace. Undefined stands for the cluster-scoped objects. */
  isSelected(namespace: string | undefined): boolean;
  /** Each object as a CREATE. `onRead` is called for those that are left out too. */
  requests(onRead: () => void): AsyncGenerator<{ request: AdmissionRequest }>;
}

export async function takeInventory(
  client: ClusterClient,
  table: RouteTable,
  catalog: Catalog,
  flags: ScopeFlags,
): Promise<Inventory> {
  const resources = routedResources(table, catalog.resources);
  const errors = await discoveryErrors(client, table, catalog);
  const { isWanted, isSelected } = await namespaceFilter(client, flags);
  const named = flags.namespace && [...new Set(flags.namespace)];
  const collections = resources.flatMap((resource): (Collection & { resource: ServedResource })[] => {
    if (named && !resource.namespaced) return [];
    const paths = named?.map((namespace) => pathOf(resource, namespace)) ?? [pathOf(resource)];
    return paths.map((path) => ({ path, labelSelector: flags.selector, resource }));
  });
  if (collections.length === 0) {
    throw new InputError(errors.join("\n") || "found no route for the CREATE of a kind that can be listed here");
  }

  async function* requests(onRead: () => void) {
    for (const { resource, ...collection } of collections) {
      try {
        for await (const item of listItems(client, collection)) {
          onRead();
          const request = requestFor(asSent(item, resource), { resources: [resource] });
          if (isWanted(request)) yield { request };
        }
      } catch (error) {
        // A bad selector would fail for every other kind too.
        if (!(error instanceof ApiError) || error.status === 400) throw error;
        errors.push(error.message);
      }
    }
  }
  return { size: await totalSize(client, collections), errors, requests, isSelected };
}

const groupsSchema = z.object({ groups: z.array(z.object({ name: z.string() })) });

/** An aggregated API server that is down leaves its kinds out of discovery, which would pass for a clean scan. */
async function discoveryErrors(client: ClusterClient, table: RouteTable, catalog: Catalog): Promise<string[]> {
  const { groups } = await client.get("/apis", groupsSchema);
  const mayBeRouted = (group: string) =>
    table.admissionRoutes.some(({ kinds }) => kinds?.some((kind) => kind.groups?.includes(group) ?? true) ?? true);
  return groups
    .filter(({ name }) => catalog.isUnsure(name) && mayBeRouted(name))
    .map(
      ({ name }) =>
        `the API group ${name} does not answer, and a route may be for one of its kinds. To find the cause, run: kubectl get apiservices`,
    );
}

export function isRoutedOnCreate(table: RouteTable, resource: ApiResource): boolean {
  if (resource.subresource !== "" || !resource.operations.includes("CREATE")) return false;
  return PHASES.some((phase) => table.routesFor(phase, { ...resource, operation: "CREATE" }).length > 0);
}

function routedResources(table: RouteTable, resources: ServedResource[]): ServedResource[] {
  for (const { route, kind } of unregistrableKinds(table, resources)) {
    note(`${route.source}: the cluster sends no kind ${kind.text} to webhooks`);
  }
  const routed = resources.filter((resource) => resource.isListable && isRoutedOnCreate(table, resource));
  const names = routed.map(qualifiedName);
  // Two groups serve the same Events.
  return routed
    .filter((resource) => !(qualifiedName(resource) === "events.events.k8s.io" && names.includes("events")))
    .sort((left, right) => left.kind.localeCompare(right.kind, "en"));
}

/** The registration's own rules: the selector narrows neither Namespaces nor other cluster-scoped kinds. */
async function namespaceFilter(client: ClusterClient, { namespace: named, namespaceSelector }: ScopeFlags) {
  if (named) {
    // Listing in a misspelt namespace succeeds, and would pass for a clean scan.
    for (const name of named) {
      const { status } = await client.send("GET", `/api/v1/namespaces/${name}`);
      if (status === 404) throw new InputError(`--namespace: found "${name}", expected a namespace of the cluster`);
    }
    return { isWanted: () => true, isSelected: (namespace?: string) => named.includes(namespace ?? "") };
  }
  const { EXEMPT_NAMESPACES } = readVariables({ EXEMPT_NAMESPACES: exemptNamespacesSchema }, process.env);
  const exempt = new Set([
    ...EXEMPT_NAMESPACES,
    process.env.POD_NAMESPACE || NAME,
    readRouteDefaults(process.env).functionNamespace,
  ]);
  note(`Left out, as no policy applies there: ${[...exempt].sort().join(", ")}`);
  const selected = namespaceSelector ? await listNamespaces(client, namespaceSelector) : undefined;
  if (selected?.length === 0) note("--namespace-selector: no namespace matches");
  const names = selected && new Set(selected.map(({ name }) => name));
  const isSelected = (namespace?: string) => !namespace || (names?.has(namespace) ?? true);
  const isWanted = ({ namespace, kind }: AdmissionRequest) =>
    !exempt.has(namespace ?? "") && (kind.kind === "Namespace" || isSelected(namespace));
  return { isWanted, isSelected };
}

async function totalSize(client: ClusterClient, collections: Collection[]): Promise<number | undefined> {
  let total = 0;
  for (const collection of collections) {
    const size = await sizeOf(client, collection).catch((error: unknown) => {
      if (error instanceof ApiError) return 0;
      throw error;
    });
    if (size === undefined) return undefined;
    total += size;
  }
  return total;
}

/** A list's items lack their kind. Their managedFields are dropped: they are large, and no policy is about them. */
function asSent(item: JsonObject, resource: ServedResource): JsonObject {
  const { managedFields: _, ...metadata } = isJsonObject(item.metadata) ? item.metadata : {};
  return { ...item, apiVersion: apiVersionOf(resource), kind: resource.kind, metadata };
}
