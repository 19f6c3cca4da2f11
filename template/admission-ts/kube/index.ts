// The project's Kubernetes client. Code outside the template imports it as "#kube".
export { type Answer, ApiError, ClusterClient, hasStatus, metadataSchema, NoAnswer, statusIn } from "./client.ts";
export { Discovery } from "./discovery.ts";
export { loadOwnKubeConfig, podKubeConfig, readKubeConfig } from "./kubeconfig.ts";
export { type Collection, listItems, listNamespaces, type Namespace, pathOf, sizeOf } from "./pages.ts";
