import type { Operation } from "#protocol";

/** The part of a request that registration can know in advance. */
export interface Target {
  /** The group of the resource, also when a subresource carries an object of another. */
  group: string;
  resource: string;
  /** Empty for the resource itself. */
  subresource: string;
  /** The kind of the object that is sent: `Scale` for `deployments/scale`. */
  kind: string;
  operation: Operation;
  namespaced?: boolean;
}
