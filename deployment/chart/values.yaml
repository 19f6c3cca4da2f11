# The proxy's image. build/image.sh builds it.
image:
  registry: localhost
  repository: faas-admit
  # Default: the chart's appVersion.
  tag: ""
  # If set, it is used instead of the tag.
  digest: ""
  pullPolicy: ""
imagePullSecrets: []

# With a pack, the policies run in a sidecar of the proxy, and OpenFaaS is not needed. "faas-admit pack" writes its Dockerfile.
pack:
  enabled: false
  image:
    registry: localhost
    repository: faas-admit-pack
    tag: ""
    digest: ""
    pullPolicy: ""
  # The pack listens on loopback only.
  port: 8080
  resources:
    requests: { cpu: 50m, memory: 128Mi }
    limits: { memory: 1Gi }
  extraEnv: []
  extraVolumeMounts: []
  # What its policies may read of the cluster. "faas-admit rbac --routes routes.yaml -o values" prints this.
  lookups:
    rules: []
    secrets: []

# Without a pack, the policies are OpenFaaS functions.
openfaas:
  gatewayUrl: http://gateway.openfaas:8080
  functionNamespace: openfaas-fn

# Which policies run. If you give none of these three, and no route in `env`, requiredlabel runs.
functions: []
mutatingFunctions: []
# A routes file, as a map or as text: --set-file routes=routes.yaml
routes: {}
# The CRDs whose kinds the proxy converts, such as cronjobs.batch.example.com. The proxy may then put its CA in them.
convertedCRDs: []

# An empty value here means the proxy's own default.
webhook:
  # Fail or Ignore, for the routes that do not say.
  failurePolicy: ""
  timeoutSeconds: null
  # As for kubectl --selector. With "", every namespace that is not exempt is guarded.
  namespaceSelector: faas-admit=enabled
  # Whoever can set an object's labels can use this to avoid every policy.
  objectSelector: ""
  # Default: kube-system and openfaas. The namespaces of the proxy and the functions are always exempt.
  exemptNamespaces: []
  # A list of {name, expression}, in CEL.
  matchConditions: []
  # IfNeeded or Never.
  reinvocationPolicy: ""
  annotations: {}

# By default the proxy makes and renews its own certificate.
certificate:
  # A Secret of yours with tls.crt, tls.key and ca.crt, for faas-admit.NAMESPACE.svc.
  secretName: ""
  certManager:
    enabled: false
    # For example {kind: ClusterIssuer, name: company}. If it is empty, the chart includes a CA Issuer.
    issuerRef: {}

replicas: 2
resources:
  # There is no CPU limit, because throttling would delay every write to the cluster.
  requests: { cpu: 50m, memory: 128Mi }
  limits: { memory: 1Gi }
nodeSelector:
  kubernetes.io/os: linux
tolerations: []
affinity: {}
topologySpreadConstraints:
  - topologyKey: kubernetes.io/hostname
    maxSkew: 1
    whenUnsatisfiable: ScheduleAnyway
    labelSelector: { matchLabels: { app.kubernetes.io/name: faas-admit } }
    matchLabelKeys: [pod-template-hash]
  - topologyKey: topology.kubernetes.io/zone
    maxSkew: 1
    whenUnsatisfiable: ScheduleAnyway
    labelSelector: { matchLabels: { app.kubernetes.io/name: faas-admit } }
    matchLabelKeys: [pod-template-hash]
priorityClassName: ""
podDisruptionBudget:
  enabled: true
  maxUnavailable: 1

# Use the node's network if the API server cannot reach Pod addresses. The namespace must admit privileged Pods.
hostNetwork: false
# Default: ClusterFirstWithHostNet with hostNetwork, and otherwise Kubernetes' own.
dnsPolicy: ""
ports:
  https: 8443
  metrics: 9090
# With hostNetwork, this lets the ServiceAccount use the SecurityContextConstraints hostnetwork-v2.
openshift: false

podSecurityContext:
  runAsNonRoot: true
  seccompProfile: { type: RuntimeDefault }
# For both containers.
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: { drop: [ALL] }

serviceAccount:
  # If false, create the ServiceAccount faas-admit yourself.
  create: true
  annotations: {}
rbac:
  # Added to the proxy's ClusterRole.
  extraRules: []

# A CronJob that evaluates what already runs, and publishes reports. The cluster needs the CRDs of a report API.
scan:
  # Such as "0 * * * *". With "", there is no scan.
  schedule: ""
  # What its account may read. It must be able to list each routed kind.
  rules:
    - { apiGroups: [""], resources: [pods, replicationcontrollers], verbs: [list] }
    - { apiGroups: [apps], resources: [daemonsets, deployments, replicasets, statefulsets], verbs: [list] }
    - { apiGroups: [batch], resources: [cronjobs, jobs], verbs: [list] }
  # Added to those: for other routed kinds, and for what the policies of a pack look up.
  extraRules: []

# Needs the Prometheus Operator.
serviceMonitor:
  enabled: false
  interval: ""
  labels: {}

# Limits who can connect to the proxy. Prometheus' namespace then needs the label faas-admit/metrics=enabled.
networkPolicy:
  enabled: false
  apiServerCIDRs: []

commonLabels: {}
commonAnnotations: {}
podLabels: {}
podAnnotations: {}
# More variables of the proxy, as NAME: value. They override those that the values above set.
env: {}
# The same as a list, for variables with valueFrom.
extraEnv: []
extraVolumes: []
extraVolumeMounts: []
