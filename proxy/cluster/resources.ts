import type { Operation } from "../../template/admission-ts/protocol/admission.ts";

/** A resource or one of its subresources, with the operations on it that reach admission. */
export interface Resource {
  group: string;
  /** For a subresource, its parent's kind. */
  kind: string;
  resource: string;
  /** Empty for the resource itself. */
  subresource: string;
  operations: Operation[];
}

export interface ServedResource extends Resource {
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
