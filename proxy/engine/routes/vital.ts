/** `*` does not cover these: if they were blocked, a proxy that is down could not restart. A route may name them. */
export const VITAL = new Set([
  // Nodes must join, and stay alive, for any Pod to run.
  "nodes",
  "leases.coordination.k8s.io",
  "leasecandidates.coordination.k8s.io",
  "certificatesigningrequests.certificates.k8s.io",
  "csinodes.storage.k8s.io",
  // The kubelet and aggregated servers check their callers with these.
  "tokenreviews.authentication.k8s.io",
  "selfsubjectreviews.authentication.k8s.io",
  "subjectaccessreviews.authorization.k8s.io",
  "localsubjectaccessreviews.authorization.k8s.io",
  "selfsubjectaccessreviews.authorization.k8s.io",
  "selfsubjectrulesreviews.authorization.k8s.io",
  // The API server writes these as it starts, or for each new Service, in exempt namespaces too.
  "ipaddresses.networking.k8s.io",
  "servicecidrs.networking.k8s.io",
  "flowschemas.flowcontrol.apiserver.k8s.io",
  "prioritylevelconfigurations.flowcontrol.apiserver.k8s.io",
  // These hold the proxy's CA.
  "apiservices.apiregistration.k8s.io",
  "customresourcedefinitions.apiextensions.k8s.io",
]);
