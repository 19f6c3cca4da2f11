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

export interface Catalog {
  resources: Resource[];
  /** Whether the group may have resources that are not listed, because its server did not answer. */
  isUnsure(group: string): boolean;
}
