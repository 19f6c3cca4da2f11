import type { Operation } from "./admission.ts";

/** A resource or one of its subresources, with the operations on it that reach admission. */
export interface ApiResource {
  group: string;
  /** For a subresource, its parent's kind. */
  kind: string;
  resource: string;
  /** Empty for the resource itself. */
  subresource: string;
  operations: Operation[];
}

export interface ServedResource extends ApiResource {
  /** The one that the cluster prefers. */
  version: string;
  namespaced: boolean;
  isListable: boolean;
}

export interface Catalog {
  resources: ServedResource[];
  /** Whether the group may have resources that are not listed, because its server did not answer. */
  isUnsure(group: string): boolean;
}

/** `pods`, or `deployments.apps`. For a custom kind it is the name of its definition. */
export function qualifiedName({ group, resource }: Pick<ApiResource, "group" | "resource">): string {
  return group === "" ? resource : `${resource}.${group}`;
}
