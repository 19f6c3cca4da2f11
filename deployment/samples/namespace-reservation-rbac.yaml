# Who the function namespace-reservation is, and the one thing that it may do. OpenFaaS CE cannot set a function's
# service account: there, give it this account's token in a kubeconfig, as docs/custom-kinds.md shows.
apiVersion: v1
kind: ServiceAccount
metadata:
  name: namespace-reservation
  namespace: openfaas-fn
---
# Kubernetes fills this with a token that lasts until the Secret is deleted. OpenFaaS Pro does not need it.
apiVersion: v1
kind: Secret
type: kubernetes.io/service-account-token
metadata:
  name: namespace-reservation-token
  namespace: openfaas-fn
  annotations:
    kubernetes.io/service-account.name: namespace-reservation
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: namespace-reservation
rules:
  - apiGroups: [faas-admit.example.com]
    resources: [namespacereservations]
    verbs: [get]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: namespace-reservation
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: namespace-reservation }
subjects:
  - { kind: ServiceAccount, name: namespace-reservation, namespace: openfaas-fn }
