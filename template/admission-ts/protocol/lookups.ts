// What a policy declares that it reads of the cluster, and the rights that this takes.
import type { Lookup } from "./lookup-schemas.ts";

export const NAMESPACE_LOOKUP: Lookup = {
  group: "",
  version: "v1",
  kind: "Namespace",
  resource: "namespaces",
  namespaced: false,
  access: "watch",
};

const VERBS = { watch: ["get", "list", "watch"], get: ["get"], create: ["create"] };

export function ruleFor({ group, resource, access, names }: Lookup) {
  return {
    apiGroups: [group],
    resources: [resource],
    ...(names && { resourceNames: [...names] }),
    verbs: VERBS[access],
  };
}

/** The names in a setting that holds one name or a list of them. */
export function namesIn(setting: unknown): string[] {
  return [setting]
    .flat()
    .filter((name) => typeof name === "string" && name !== "")
    .map(String);
}

/** On OpenFaaS, a function's kubeconfig is the secret whose name ends in this. */
export const LOOKUP_SECRET_SUFFIX = "-lookup-kubeconfig";

/** Under `test`, `check` and `scan`, the command answers a function's look-ups at the URL in this variable. */
export const LOOKUP_URL_VARIABLE = "LOOKUP_COMMAND_URL";
