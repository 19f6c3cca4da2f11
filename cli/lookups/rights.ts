// The rights that routed functions need for their look-ups, and the RBAC objects that give them.
import type { V1PolicyRule, V1Role, V1RoleBinding } from "@kubernetes/client-node";
import { CallFailure, type DescriptionOf, type Route } from "#engine";
import { InputError, isSecret, type Lookup, namesIn, parseJson, qualifiedName, ruleFor, valueAt } from "#protocol";
import { type Manifest, objectHead } from "../install/metadata.ts";

export interface Rights {
  rules: V1PolicyRule[];
  /** With no namespace, they are in the function's own. */
  secrets: { namespace?: string; names: string[] }[];
}

export interface Account {
  name: string;
  namespace: string;
}

const RBAC_GROUP = "rbac.authorization.k8s.io";

/** Undefined if the function cannot be described here. A route's params replace a setting's own names. */
export function lookupsOf(route: Route, descriptionOf: DescriptionOf): Lookup[] | undefined {
  const description = descriptionOf(route);
  if (description === undefined || description instanceof CallFailure) return undefined;
  const params = parseJson(route.params ?? "{}");
  const policies = typeof description === "string" ? [] : description.policies;
  return (
    policies
      .flatMap(({ lookups = [] }) => lookups)
      .map((lookup) => {
        const given = lookup.setting === undefined ? undefined : valueAt(params, lookup.setting);
        return given === undefined ? lookup : { ...lookup, names: namesIn(given) };
      })
      // A rule with no names would grant every Secret.
      .filter((lookup) => !isSecret(lookup) || lookup.names?.length)
  );
}

export function rightsFor(lookups: Lookup[]): Rights {
  const kinds = new Map<string, Lookup>();
  const secrets = new Map<string | undefined, Set<string>>();
  for (const lookup of lookups) {
    const { namespace, names = [] } = lookup;
    if (isSecret(lookup)) secrets.set(namespace, new Set([...(secrets.get(namespace) ?? []), ...names]));
    else if (kinds.get(qualifiedName(lookup))?.access !== "watch") kinds.set(qualifiedName(lookup), lookup);
  }
  return {
    rules: [...kinds].sort(([left], [right]) => (left < right ? -1 : 1)).map(([, lookup]) => ruleFor(lookup)),
    secrets: [...secrets].map(([namespace, names]) => ({ ...(namespace && { namespace }), names: [...names].sort() })),
  };
}

/** Whoever reads the proxy's key can answer the API server in its place. */
export function refuseProxySecrets({ secrets }: Rights, isProxys: (name: string, namespace?: string) => boolean): void {
  for (const { namespace, names } of secrets) {
    const name = names.find((one) => isProxys(one, namespace));
    if (name)
      throw new InputError(`a policy asks for the Secret ${name}, which holds the proxy's key and is never granted`);
  }
}

/** Every role and binding gets `name`. The ClusterRole is there even with no rules, so that applying it takes old ones away. */
export function rightsObjects(name: string, account: Account, { rules, secrets }: Rights): Manifest[] {
  const namespaces = new Set(secrets.map(({ namespace }) => namespace ?? account.namespace));
  const secretRoles = [...namespaces].flatMap((namespace) => {
    const resourceNames = secrets.flatMap((one) =>
      (one.namespace ?? account.namespace) === namespace ? one.names : [],
    );
    return boundRole(name, namespace, account, [
      { apiGroups: [""], resources: ["secrets"], resourceNames, verbs: ["get"] },
    ]);
  });
  return [
    objectHead("v1", "ServiceAccount", account.name, account.namespace),
    ...boundRole(name, undefined, account, rules),
    ...secretRoles,
  ];
}

/** With no namespace, a ClusterRole. */
export function boundRole(
  name: string,
  namespace: string | undefined,
  account: Account,
  rules: V1PolicyRule[],
): [Manifest<V1Role>, Manifest<V1RoleBinding>] {
  const kind = namespace ? "Role" : "ClusterRole";
  return [
    { ...objectHead(`${RBAC_GROUP}/v1`, kind, name, namespace), rules },
    {
      ...objectHead(`${RBAC_GROUP}/v1`, `${kind}Binding`, name, namespace),
      roleRef: { apiGroup: RBAC_GROUP, kind, name },
      subjects: [{ kind: "ServiceAccount", ...account }],
    },
  ];
}
