// A request to a subresource often carries another kind than its parent. This builds that object from the parent.
import { BUILT_IN_KINDS, type JsonObject, type Subresource, subresourceNamed, valueAt } from "#protocol";
import { apiVersionOf, type GroupVersionKind, kindOf } from "./resources.ts";

/** `object` may be the parent, or the object that the subresource carries. */
export function throughSubresource(object: JsonObject, name = ""): { parent: GroupVersionKind; carried: JsonObject } {
  const given = kindOf(object);
  const subresource = subresourceNamed(name);
  if (subresource === undefined) return { parent: given, carried: object };

  const parentKind = subresource.parents.find((kind) => carriedBy(subresource, kind)?.kind === given.kind);
  if (parentKind !== undefined) {
    const group = BUILT_IN_KINDS.find(({ kind }) => kind === parentKind)?.group ?? "";
    return { parent: { group, version: "v1", kind: parentKind }, carried: object };
  }
  const carried = carriedBy(subresource, given.kind);
  if (carried === undefined) return { parent: given, carried: object };
  const fields = fieldsFor(subresource, object);
  return { parent: given, carried: { apiVersion: apiVersionOf(carried), kind: carried.kind, ...fields } };
}

function carriedBy({ subresource, carries }: Subresource, parentKind: string): GroupVersionKind | undefined {
  return subresource === "proxy" ? { group: "", version: "v1", kind: `${parentKind}ProxyOptions` } : carries;
}

function fieldsFor({ subresource, operation }: Subresource, parent: JsonObject): JsonObject {
  if (subresource === "exec") return { stdout: true, stderr: true, command: ["sh"] };
  if (subresource === "attach") return { stdout: true, stderr: true };
  if (operation === "CONNECT") return {};
  const names = ["name", "namespace"].map((key) => [key, valueAt(parent, "metadata", key)]);
  const metadata = Object.fromEntries(names.filter(([, value]) => value));
  if (subresource !== "scale") return { metadata };
  return {
    metadata,
    spec: { replicas: valueAt(parent, "spec", "replicas") ?? 1 },
    status: { replicas: valueAt(parent, "status", "replicas") ?? 0 },
  };
}
