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
  namespaced: boolean;
}

export interface ServedResource extends ApiResource {
  /** The cluster's preferred version. */
  version: string;
  isListable: boolean;
}

export interface Catalog {
  resources: ServedResource[];
  /** True if the group's API server did not answer, so the group may have resources that are not listed. */
  isUnsure(group: string): boolean;
}

/** Such as `pods` or `deployments.apps`. For a custom kind, this is the name of its CRD. */
export function qualifiedName({ group, resource }: Pick<ApiResource, "group" | "resource">): string {
  return group === "" ? resource : `${resource}.${group}`;
}
