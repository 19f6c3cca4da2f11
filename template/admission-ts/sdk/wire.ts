// The types of @kubernetes/client-node, corrected to what the API server really sends.
import type { V1ObjectMeta } from "@kubernetes/client-node";
import { isJsonObject, type Json } from "../protocol/json.ts";

/**
 * A model of @kubernetes/client-node as it is in JSON: times are strings, and `_from` is `from`.
 *
 * @example
 * const rule: Wire<V1NetworkPolicyIngressRule> = { from: [{ podSelector: {} }] };
 */
export type Wire<Model> = unknown extends Model
  ? Json
  : Model extends Date
    ? string
    : Model extends (infer Item)[]
      ? Wire<Item>[]
      : Model extends object
        ? { [Key in keyof Model as WireKey<Key, Model>]: Wire<Model[Key]> }
        : Model;

type WireKey<Key, Model> = Key extends `_${infer Name}`
  ? Name
  : Key extends `x_${string}`
    ? Dashed<Key>
    : Key extends "ref" | "schema"
      ? "x_kubernetes_map_type" extends keyof Model
        ? `$${Key}`
        : Key
      : Key;

type Dashed<Name> = Name extends `${infer Head}_${infer Tail}` ? `${Head}-${Dashed<Tail>}` : Name;

export type ObjectMeta = Wire<V1ObjectMeta>;

/** The fields that every kind has. */
export interface AnyObject {
  apiVersion?: string;
  kind?: string;
  metadata: ObjectMeta;
}

/**
 * Checks only that the value is an object. The API server has already decoded it by its kind, so the fields have their
 * types.
 */
export function hasShape<Shape>(value: unknown): value is Shape {
  return isJsonObject(value);
}
