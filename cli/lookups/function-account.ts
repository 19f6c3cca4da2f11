// The account of a function on OpenFaaS. The Community Edition cannot give a function a ServiceAccount, so the function
// gets the account's token as a secret.

import type { V1Secret } from "@kubernetes/client-node";
import { tokenKubeconfig } from "#kube";
import { LOOKUP_SECRET_SUFFIX } from "#protocol";
import { printYaml } from "../files/print-yaml.ts";
import { type Manifest, objectHead } from "../install/metadata.ts";
import { type Account, type Rights, rightsObjects } from "./rights.ts";

export function functionAccountObjects({ name, namespace }: Account, rights: Rights): Manifest[] {
  const account = { name: `${name}-lookups`, namespace };
  const secretName = name + LOOKUP_SECRET_SUFFIX;
  // Kubernetes adds the keys `token` and `ca.crt` to the Secret, and OpenFaaS mounts all of its keys in one folder.
  const kubeconfig = tokenKubeconfig(
    { server: "https://kubernetes.default.svc", "certificate-authority": "ca.crt" },
    namespace,
  );
  const annotations = { "kubernetes.io/service-account.name": account.name };
  const secret: Manifest<V1Secret> = {
    ...objectHead("v1", "Secret", secretName, namespace, { annotations }),
    type: "kubernetes.io/service-account-token",
    stringData: { [secretName]: printYaml(kubeconfig) },
  };
  const objects = [...rightsObjects(`${name}.${namespace}-lookups`, account, rights), secret];
  // They belong to the function. With our label, `faas-admit uninstall` would take them for the proxy's.
  return objects.map(({ metadata: { labels: _ours, ...metadata }, apiVersion, kind, ...rest }) => ({
    apiVersion,
    kind,
    metadata,
    ...rest,
  }));
}
