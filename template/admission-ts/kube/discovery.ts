import * as z from "zod";
import type { Operation } from "../protocol/admission.ts";
import type { Catalog, ServedResource } from "../protocol/api-resources.ts";
import { usualOperation } from "../protocol/subresources.ts";
import { bodyOf, type ClusterClient } from "./client.ts";

const ACCEPT = ["v2", "v2beta1"]
  .map((version) => `application/json;g=apidiscovery.k8s.io;v=${version};as=APIGroupDiscoveryList`)
  .join(",");

const verbs = z.array(z.string()).nullish();
const resourceSchema = z.object({
  resource: z.string(),
  responseKind: z.object({ kind: z.string() }).nullish(),
  scope: z.string().optional(),
  verbs,
  subresources: z.array(z.object({ subresource: z.string(), verbs })).default([]),
});
const groupSchema = z.object({
  metadata: z.object({ name: z.string().default("") }).prefault({}),
  versions: z
    .array(
      z.object({
        version: z.string(),
        freshness: z.string().optional(),
        resources: z.array(resourceSchema).default([]),
      }),
    )
    .default([]),
});
const documentSchema = z.object({
  kind: z.literal("APIGroupDiscoveryList", "expected aggregated discovery, as in Kubernetes 1.28 and later"),
  items: z.array(groupSchema),
});
type Group = z.output<typeof groupSchema>;

const OPERATION_OF_VERB = new Map<string, Operation>([
  ["create", "CREATE"],
  ["update", "UPDATE"],
  ["patch", "UPDATE"],
  ["delete", "DELETE"],
  ["deletecollection", "DELETE"],
]);

/** What the cluster serves. Asking again costs two empty answers while nothing has changed. */
export class Discovery {
  readonly #client: ClusterClient;
  readonly #documents = new Map<string, { etag: string | undefined; groups: Group[] }>();
  /** Nothing is forgotten: an API server that has just started may leave out kinds that exist. */
  readonly #resources = new Map<string, ServedResource>();
  #catalog: Catalog = { resources: [], isUnsure: () => true };

  constructor(client: ClusterClient) {
    this.#client = client;
  }

  /** The same object until something changes. Before the first answer it is unsure of every group. */
  get catalog(): Catalog {
    return this.#catalog;
  }

  async refresh(): Promise<Catalog> {
    const fetched = await Promise.all(["/api", "/apis"].map((path) => this.#fetch(path)));
    const changed = fetched.filter((document) => document !== undefined);
    if (changed.length === 0) return this.#catalog;
    for (const document of changed) this.#documents.set(document.path, document);

    const groups = [...this.#documents.values()].flatMap((document) => document.groups);
    // Versions come best first, and the best one should have the last word.
    for (const resource of groups.flatMap(resourcesOf).reverse()) {
      this.#resources.set(`${resource.group}/${resource.resource}/${resource.subresource}`, resource);
    }
    const stale = groups.filter((group) => group.versions.some((version) => version.freshness === "Stale"));
    const unsure = new Set(stale.map((group) => group.metadata.name));
    this.#catalog = { resources: [...this.#resources.values()], isUnsure: (group) => unsure.has(group) };
    return this.#catalog;
  }

  async #fetch(path: string) {
    const headers = { Accept: ACCEPT, "If-None-Match": this.#documents.get(path)?.etag ?? "" };
    const answer = await this.#client.send("GET", path, headers);
    if (answer.status === 304) return undefined;
    return { path, etag: answer.headers.etag, groups: bodyOf(answer, documentSchema, `GET ${path}`).items };
  }
}

function resourcesOf({ metadata, versions }: Group): ServedResource[] {
  return versions.flatMap(({ version, resources }) =>
    resources.flatMap(({ resource, responseKind, scope, verbs, subresources }) => {
      const parent = { group: metadata.name, version, kind: responseKind?.kind ?? "", resource };
      return [{ subresource: "", verbs }, ...subresources].map(({ subresource, verbs }) => ({
        ...parent,
        subresource,
        operations: operationsOf(subresource, verbs ?? []),
        namespaced: scope === "Namespaced",
        isListable: verbs?.includes("list") ?? false,
      }));
    }),
  );
}

function operationsOf(subresource: string, verbs: string[]): Operation[] {
  // Discovery lists the verbs of the HTTP methods for these, but admission sees a CONNECT.
  if (usualOperation(subresource) === "CONNECT") return ["CONNECT"];
  return [...new Set(verbs.flatMap((verb) => OPERATION_OF_VERB.get(verb) ?? []))];
}
