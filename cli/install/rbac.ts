// What the proxy may do: read and patch its own objects, by name. It can create, list and delete none.

import { API_SERVICE_NAME, clusterWideName, NAME, SECRET_NAME, WEBHOOK_CONFIGURATIONS } from "#controller";
import { qualifiedName } from "#protocol";
import { convertedIn } from "./converted-definitions.ts";
import { objectHead } from "./metadata.ts";
import type { Plan } from "./plan.ts";

const RBAC_GROUP = "rbac.authorization.k8s.io";
const API_VERSION = `${RBAC_GROUP}/v1`;

export function rbacObjects(plan: Plan): object[] {
  const { namespace, settings } = plan;
  const account = objectHead("v1", "ServiceAccount", NAME, namespace);
  if (plan.isStatic) return [account];

  const wideName = clusterWideName(namespace);
  const binding = (name: string, within: string | undefined, role: string) => {
    const kind = within ? "Role" : "ClusterRole";
    return {
      ...objectHead(API_VERSION, `${kind}Binding`, name, within),
      roleRef: { apiGroup: RBAC_GROUP, kind, name: role },
      subjects: [{ kind: "ServiceAccount", name: NAME, namespace }],
    };
  };
  const readsFrontProxy = binding(
    `${wideName}-front-proxy`,
    "kube-system",
    "extension-apiserver-authentication-reader",
  );
  return [
    account,
    { ...objectHead(API_VERSION, "Role", NAME, namespace), rules: namespacedRules(plan) },
    binding(NAME, namespace, NAME),
    { ...objectHead(API_VERSION, "ClusterRole", wideName), rules: clusterRules(plan) },
    binding(wideName, undefined, wideName),
    ...(settings.aggregated ? [readsFrontProxy] : []),
  ];
}

function namespacedRules({ certificate }: Plan): object[] {
  return [
    ...mayKeep("", ["secrets"], certificate.from === "proxy" ? [SECRET_NAME] : []),
    ...mayKeep("coordination.k8s.io", ["leases"], [NAME]),
  ];
}

function clusterRules(plan: Plan): object[] {
  const configurations = Object.values(WEBHOOK_CONFIGURATIONS).map(({ resource }) => resource);
  const keepsBundles = plan.certificate.from === "proxy";
  const { aggregated } = plan.settings;
  const definitions = keepsBundles ? [...new Set(convertedIn(plan).map(qualifiedName))] : [];
  const apiService = { apiGroups: ["apiregistration.k8s.io"], resources: ["apiservices"] };
  return [
    ...mayKeep("admissionregistration.k8s.io", configurations, [clusterWideName(plan.namespace)]),
    ...mayKeep("apiextensions.k8s.io", ["customresourcedefinitions"], definitions),
    ...(aggregated
      ? [
          { ...apiService, resourceNames: [API_SERVICE_NAME], verbs: keepsBundles ? ["get", "patch"] : ["get"] },
          // A question to the API server, which stores nothing.
          { apiGroups: ["authorization.k8s.io"], resources: ["subjectaccessreviews"], verbs: ["create"] },
        ]
      : []),
  ];
}

/** No names give no rule: one with an empty list would reach every object. */
function mayKeep(group: string, resources: string[], resourceNames: string[]): object[] {
  return resourceNames.length === 0 ? [] : [{ apiGroups: [group], resources, resourceNames, verbs: ["get", "patch"] }];
}
