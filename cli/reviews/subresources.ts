// A write to a subresource has an operation of its own, and often carries another kind than its parent.
import { type JsonObject, type Operation, valueAt } from "#protocol";
import { type GroupVersionKind, kindOf } from "./resources.ts";

interface Subresource {
  operation: Operation;
  apiVersion: string;
  kind: string;
  /** The parent to assume for an object that already has the carried kind. */
  usualParent: GroupVersionKind;
  fieldsFor(parent: JsonObject): JsonObject;
}

const POD = { group: "", version: "v1", kind: "Pod" };

function connection(kind: string, fields: JsonObject = {}): Subresource {
  return { operation: "CONNECT", apiVersion: "v1", kind, usualParent: POD, fieldsFor: () => fields };
}

function creation(apiVersion: string, kind: string, usualParent: GroupVersionKind): Subresource {
  return { operation: "CREATE", apiVersion, kind, usualParent, fieldsFor: (parent) => ({ metadata: namesOf(parent) }) };
}

function namesOf(parent: JsonObject): JsonObject {
  const entries = ["name", "namespace"].map((key) => [key, valueAt(parent, "metadata", key)]);
  return Object.fromEntries(entries.filter(([, value]) => value));
}

const SUBRESOURCES = new Map<string, Subresource>([
  ["exec", connection("PodExecOptions", { stdout: true, stderr: true, command: ["sh"] })],
  ["attach", connection("PodAttachOptions", { stdout: true, stderr: true })],
  ["portforward", connection("PodPortForwardOptions")],
  ["proxy", connection("PodProxyOptions")],
  ["eviction", creation("policy/v1", "Eviction", POD)],
  ["binding", creation("v1", "Binding", POD)],
  ["token", creation("authentication.k8s.io/v1", "TokenRequest", { ...POD, kind: "ServiceAccount" })],
  [
    "scale",
    {
      operation: "UPDATE",
      apiVersion: "autoscaling/v1",
      kind: "Scale",
      usualParent: { group: "apps", version: "v1", kind: "Deployment" },
      fieldsFor: (parent) => ({
        metadata: namesOf(parent),
        spec: { replicas: valueAt(parent, "spec", "replicas") ?? 1 },
        status: { replicas: valueAt(parent, "status", "replicas") ?? 0 },
      }),
    },
  ],
]);

export function usualOperation(subresource: string | undefined): Operation {
  return subresource ? (SUBRESOURCES.get(subresource)?.operation ?? "UPDATE") : "CREATE";
}

/** `object` is the parent, or what the subresource carries. Gives both the parent's kind and the carried object. */
export function throughSubresource(object: JsonObject, name = ""): { parent: GroupVersionKind; carried: JsonObject } {
  const subresource = SUBRESOURCES.get(name);
  const parent = kindOf(object);
  if (subresource === undefined) return { parent, carried: object };
  if (parent.kind === subresource.kind) return { parent: subresource.usualParent, carried: object };
  // Nodes and Services have a proxy too.
  const kind = name === "proxy" ? `${parent.kind}ProxyOptions` : subresource.kind;
  return { parent, carried: { apiVersion: subresource.apiVersion, kind, ...subresource.fieldsFor(object) } };
}
