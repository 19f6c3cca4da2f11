# Routes for a first day. They only warn, so they block nothing.
# When `faas-admit scan` finds nothing for a route, remove its `mode: warn` to enforce it.
validate:
  # Privileged containers, host namespaces, host paths and the other known ways from a container to its node.
  - function: pod-security
    mode: warn
    params: { level: baseline }
  # An image with the tag latest, or with no tag.
  - function: allowed-images
    mode: warn
  # The scheduler needs requests to place a Pod. Teams disagree about limits, so none is required.
  - function: require-resources
    mode: warn
    params: { requests: [cpu, memory], limits: [] }
  # With spec.externalIPs, a Service can take over the traffic to any address. Every type is allowed.
  - function: service-types
    mode: warn
    kinds: [Service]
    params: { types: [ClusterIP, ExternalName, NodePort, LoadBalancer] }
  # A binding to cluster-admin, or for everyone.
  - function: restrict-bindings
    mode: warn
    kinds: [RoleBinding, ClusterRoleBinding]
    params: { subjects: ["system:anonymous", "system:unauthenticated", "system:authenticated"] }
