import { KubeConfig } from "@kubernetes/client-node";
import { InputError, messageOf } from "../protocol/errors.ts";

/** `KUBECONFIG`, else the Pod's service account. Never the home folder's kubeconfig, which may be anyone's cluster. */
export function loadOwnKubeConfig(kubeconfig: string | undefined): KubeConfig {
  if (!kubeconfig && !process.env.KUBERNETES_SERVICE_HOST) {
    throw new InputError(
      "POD_NAMESPACE is set, but the proxy is not running in a Pod: set KUBECONFIG too, or unset POD_NAMESPACE",
    );
  }
  const config = kubeconfig ? readKubeConfig(kubeconfig) : podKubeConfig();
  if (!config.getCurrentCluster()) throw new InputError(`KUBECONFIG: ${kubeconfig} has no current cluster`);
  return config;
}

export function podKubeConfig(): KubeConfig {
  const config = new KubeConfig();
  config.loadFromCluster();
  return config;
}

export function readKubeConfig(path: string): KubeConfig {
  const config = new KubeConfig();
  try {
    config.loadFromFile(path);
  } catch (error) {
    // The lines after the first quote the file, which holds credentials.
    const cause = error instanceof TypeError ? "it is not a kubeconfig" : messageOf(error).split("\n")[0];
    throw new InputError(`cannot read the kubeconfig ${path}: ${cause}`);
  }
  return config;
}
