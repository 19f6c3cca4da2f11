name: allows reading Secrets by default
object:
  apiVersion: rbac.authorization.k8s.io/v1
  kind: Role
  metadata: { name: web }
  rules: [{ apiGroups: [""], resources: [secrets], verbs: [get] }]
expect: { allowed: true }
---
name: allows null rules
object: { apiVersion: rbac.authorization.k8s.io/v1, kind: Role, metadata: { name: web }, rules: null }
expect: { allowed: true }
---
name: denies a wildcard
object:
  apiVersion: rbac.authorization.k8s.io/v1
  kind: Role
  metadata: { name: web }
  rules: [{ apiGroups: [""], resources: [pods], verbs: ["*"] }]
expect: { allowed: false, message: 'rules[0].verbs[0]: found "*", list what is needed' }
---
name: denies */scale
object:
  apiVersion: rbac.authorization.k8s.io/v1
  kind: ClusterRole
  metadata: { name: web }
  rules: [{ apiGroups: [apps], resources: ["*/scale"], verbs: [update] }]
expect: { allowed: false, message: 'rules[0].resources[0]: found "*/scale"' }
---
name: denies a listed verb
object:
  apiVersion: rbac.authorization.k8s.io/v1
  kind: ClusterRole
  metadata: { name: web }
  rules: [{ apiGroups: [""], resources: [users], verbs: [impersonate] }]
expect: { allowed: false, message: 'found "impersonate", remove this verb' }
---
name: denies listing Secrets if asked to
settings: { secrets: denied }
object:
  apiVersion: rbac.authorization.k8s.io/v1
  kind: Role
  metadata: { name: web }
  rules: [{ apiGroups: [""], resources: [secrets], verbs: [list] }]
expect: { allowed: false, message: "do not allow get, list or watch on Secrets" }
---
name: allows only creating them
settings: { secrets: denied }
object:
  apiVersion: rbac.authorization.k8s.io/v1
  kind: Role
  metadata: { name: web }
  rules: [{ apiGroups: [""], resources: [secrets], verbs: [create] }]
expect: { allowed: true }
---
name: lets the controller rewrite an aggregated role
operation: UPDATE
user: "system:serviceaccount:kube-system:clusterrole-aggregation-controller"
oldObject:
  apiVersion: rbac.authorization.k8s.io/v1
  kind: ClusterRole
  metadata: { name: web }
  rules: null
  aggregationRule: { clusterRoleSelectors: [{ matchLabels: { a: b } }] }
object:
  apiVersion: rbac.authorization.k8s.io/v1
  kind: ClusterRole
  metadata: { name: web }
  rules: [{ apiGroups: [""], resources: [pods], verbs: ["*"] }]
  aggregationRule: { clusterRoleSelectors: [{ matchLabels: { a: b } }] }
expect: { allowed: true }
---
name: does not let a user do that
operation: UPDATE
oldObject:
  apiVersion: rbac.authorization.k8s.io/v1
  kind: ClusterRole
  metadata: { name: web }
  rules: null
  aggregationRule: { clusterRoleSelectors: [{ matchLabels: { a: b } }] }
object:
  apiVersion: rbac.authorization.k8s.io/v1
  kind: ClusterRole
  metadata: { name: web }
  rules: [{ apiGroups: [""], resources: [pods], verbs: ["*"] }]
  aggregationRule: { clusterRoleSelectors: [{ matchLabels: { a: b } }] }
expect: { allowed: false, message: found "*" }
---
name: lets an older role gain a harmless rule
operation: UPDATE
oldObject:
  apiVersion: rbac.authorization.k8s.io/v1
  kind: Role
  metadata: { name: web }
  rules: [{ apiGroups: [""], resources: [pods], verbs: ["*"] }]
object:
  apiVersion: rbac.authorization.k8s.io/v1
  kind: Role
  metadata: { name: web }
  rules:
    - { apiGroups: [""], resources: [secrets], verbs: [get] }
    - { apiGroups: [""], resources: [pods], verbs: ["*"] }
expect: { allowed: true }
