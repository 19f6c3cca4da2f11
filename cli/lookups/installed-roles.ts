// The accounts and roles that give an installation its rights to read the cluster.
import { clusterWideName, NAME, PACK_ACCOUNT, SECRET_NAME } from "#controller";
import { NAMESPACE_LOOKUP, ruleFor } from "#protocol";
import { CA_NAME, ISSUED_SECRET } from "../install/cert-manager.ts";
import type { Manifest } from "../install/metadata.ts";
import type { Plan } from "../install/plan.ts";
import { boundRole, refuseProxySecrets, rightsObjects } from "./rights.ts";

/** A namespace's name has no colon, so no other installation's objects can have these names. */
export function roleNamesOf(namespace: string) {
  const name = clusterWideName(namespace);
  return { lookups: `${name}:lookups`, packToken: `${name}:pack-token`, namespaces: `${name}:namespaces` };
}

export function installedRightsObjects({
  namespace,
  certificate,
  rights: { pack, readsNamespaces },
}: Plan): Manifest[] {
  const ours = [SECRET_NAME, ISSUED_SECRET, CA_NAME, certificate.from === "user" && certificate.secret];
  if (pack) refuseProxySecrets(pack, (name, within = namespace) => within === namespace && ours.includes(name));
  const names = roleNamesOf(namespace);
  const proxy = { name: NAME, namespace };
  const tokenRule = {
    apiGroups: [""],
    resources: ["serviceaccounts/token"],
    resourceNames: [PACK_ACCOUNT],
    verbs: ["create"],
  };
  return [
    ...(readsNamespaces ? boundRole(names.namespaces, undefined, proxy, [ruleFor(NAMESPACE_LOOKUP)]) : []),
    ...(pack ? rightsObjects(names.lookups, { name: PACK_ACCOUNT, namespace }, pack) : []),
    ...(pack ? boundRole(names.packToken, namespace, proxy, [tokenRule]) : []),
  ];
}
