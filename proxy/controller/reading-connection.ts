import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Environment } from "#engine";
import { type Connection, loadOwnKubeConfig, SERVICE_ACCOUNT_FOLDER } from "#kube";

/** How the proxy reaches the cluster for work that stores nothing there. A proxy that does not register can do that too. */
export function readingConnection(environment: Environment): Connection | undefined {
  const { POD_NAMESPACE, KUBECONFIG, LOOKUP_KUBECONFIG, KUBERNETES_SERVICE_HOST } = environment;
  const kubeconfig = POD_NAMESPACE ? KUBECONFIG : LOOKUP_KUBECONFIG;
  const hasToken = KUBERNETES_SERVICE_HOST && existsSync(join(SERVICE_ACCOUNT_FOLDER, "token"));
  return kubeconfig || hasToken ? loadOwnKubeConfig(kubeconfig) : undefined;
}
