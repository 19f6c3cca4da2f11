// The project's Kubernetes client. Code outside the template imports it as "#kube".
export {
  type Answer,
  ApiError,
  bodyOf,
  ClusterClient,
  FIELD_MANAGER,
  hasStatus,
  metadataSchema,
  NoAnswer,
  statusIn,
} from "./client.ts";
export {
  type Connection,
  hostOf,
  podConnection,
  portOf,
  readCredentialFile,
  SERVICE_ACCOUNT_FOLDER,
  tokenKubeconfig,
} from "./connection.ts";
export { Discovery } from "./discovery.ts";
export { connectionOf, loadOwnKubeConfig, parseProxyUrl } from "./kubeconfig.ts";
export { readKubeConfig } from "./kubeconfig-file.ts";
export { asLookedUp, explainReadError, getObject, mayAccess } from "./objects.ts";
export { type Collection, listItems, listNamespaces, type Namespace, pathOf, sizeOf } from "./pages.ts";
export { WatchedCollection } from "./watch.ts";
