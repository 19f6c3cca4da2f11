// The proxy's RBAC rules: it may get and patch its own objects, by name. It may create only its Lease.
import type { V1ClusterRole, V1PolicyRule, V1Role, V1RoleBinding } from "@kubernetes/client-node";
import { API_SERVICE_NAME, clusterWideName, NAME, SECRET_NAME, WEBHOOK_CONFIGURATIONS } from "#controller";
import { qualifiedName } from "#protocol";
import { convertedIn } from "./converted-definitions.ts";
import { type Manifest, objectHead } from "./metadata.ts";
import type { Plan } from "./plan.ts";

const RBAC_GROUP = "rbac.authorization.k8s.io";
const API_VERSION = `${RBAC_GROUP}/v1`;

const HOST_NETWORK_RULE: V1PolicyRule = {
  apiGroups: ["security.openshift.io"],
  resources: ["securitycontextconstraints"],
  resourceNames: ["hostnetwork-v2"],
  verbs: ["use"],
};

export function rbacObjects(plan: Plan): Manifest<V1Role | V1ClusterRole | V1RoleBinding>[] {
  const { namespace, settings } = plan;
  const account = objectHead("v1", "ServiceAccount", NAME, namespace);

  const wideName = clusterWideName(namespace);
  const binding = (name: string, within: string | undefined, role: string): Manifest<V1RoleBinding> => {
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
  // OpenShift admits a Pod on the host's network only if its ServiceAccount may use this SecurityContextConstraints.
  const hostNetworkRules = plan.isOpenShift && plan.hostNetwork ? [HOST_NETWORK_RULE] : [];
  const rules = [...(plan.isStatic ? [] : namespacedRules(plan)), ...hostNetworkRules];
  const role = [{ ...objectHead(API_VERSION, "Role", NAME, namespace), rules }, binding(NAME, namespace, NAME)];
  if (plan.isStatic) return rules.length > 0 ? [account, ...role] : [account];
  return [
    account,
    ...role,
    { ...objectHead(API_VERSION, "ClusterRole", wideName), rules: clusterRules(plan) },
    binding(wideName, undefined, wideName),
    ...(settings.aggregated ? [readsFrontProxy] : []),
  ];
}

function namespacedRules({ certificate }: Plan): V1PolicyRule[] {
  return [
    ...getAndPatch("", ["secrets"], certificate.from === "proxy" ? [SECRET_NAME] : []),
    {
      apiGroups: ["coordination.k8s.io"],
      resources: ["leases"],
      resourceNames: [NAME],
      verbs: ["create", "get", "patch"],
    },
  ];
}

function clusterRules(plan: Plan): V1PolicyRule[] {
  const configurations = Object.values(WEBHOOK_CONFIGURATIONS).map(({ resource }) => resource);
  const writesBundles = plan.certificate.from === "proxy";
  const { aggregated } = plan.settings;
  const definitions = writesBundles ? [...new Set(convertedIn(plan).map(qualifiedName))] : [];
  const apiService = { apiGroups: ["apiregistration.k8s.io"], resources: ["apiservices"] };
  return [
    ...getAndPatch("admissionregistration.k8s.io", configurations, [clusterWideName(plan.namespace)]),
    ...getAndPatch("apiextensions.k8s.io", ["customresourcedefinitions"], definitions),
    ...(aggregated
      ? [
          { ...apiService, resourceNames: [API_SERVICE_NAME], verbs: writesBundles ? ["get", "patch"] : ["get"] },
          // Creating a SubjectAccessReview only asks a question. Nothing is stored.
          { apiGroups: ["authorization.k8s.io"], resources: ["subjectaccessreviews"], verbs: ["create"] },
        ]
      : []),
  ];
}

/** Returns no rule if there are no names, because an empty `resourceNames` would grant access to every object. */
function getAndPatch(group: string, resources: string[], resourceNames: string[]): V1PolicyRule[] {
  return resourceNames.length === 0 ? [] : [{ apiGroups: [group], resources, resourceNames, verbs: ["get", "patch"] }];
}
