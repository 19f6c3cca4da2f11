# Applies each of the five templates to Pods.
apiVersion: constraints.gatekeeper.sh/v1beta1
kind: RequiredLabels
metadata: { name: pods }
spec:
  match: { kinds: [{ apiGroups: [""], kinds: [Pod] }] }
  parameters:
    labels:
      - app.kubernetes.io/name
      - app.kubernetes.io/instance
      - app.kubernetes.io/version
      - app.kubernetes.io/component
      - app.kubernetes.io/part-of
      - app.kubernetes.io/managed-by
---
apiVersion: constraints.gatekeeper.sh/v1beta1
kind: MemoryLimits
metadata: { name: pods }
spec:
  match: { kinds: [{ apiGroups: [""], kinds: [Pod] }] }
  parameters:
    maxMemory: 2Gi
---
apiVersion: constraints.gatekeeper.sh/v1beta1
kind: AllowedImages
metadata: { name: pods }
spec:
  match: { kinds: [{ apiGroups: [""], kinds: [Pod] }] }
  parameters:
    prefixes: [registry.example/]
---
apiVersion: constraints.gatekeeper.sh/v1beta1
kind: ForbiddenNames
metadata: { name: pods }
spec:
  match: { kinds: [{ apiGroups: [""], kinds: [Pod] }] }
  parameters:
    words: [offensive]
---
apiVersion: constraints.gatekeeper.sh/v1beta1
kind: BaselineSecurity
metadata: { name: pods }
spec:
  match: { kinds: [{ apiGroups: [""], kinds: [Pod] }] }
