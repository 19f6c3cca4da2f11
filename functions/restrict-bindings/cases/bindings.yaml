name: allows another role
object:
  apiVersion: rbac.authorization.k8s.io/v1
  kind: RoleBinding
  metadata: { name: web }
  roleRef: { apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: view }
  subjects: [{ kind: User, name: alice }]
expect: { allowed: true }
---
name: denies cluster-admin
object:
  apiVersion: rbac.authorization.k8s.io/v1
  kind: ClusterRoleBinding
  metadata: { name: web }
  roleRef: { apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: cluster-admin }
  subjects: [{ kind: User, name: alice }]
expect: { allowed: false, message: 'roleRef.name: found "cluster-admin"' }
---
name: "denies it with no subjects, in a namespace too"
object:
  apiVersion: rbac.authorization.k8s.io/v1
  kind: RoleBinding
  metadata: { name: web }
  roleRef: { apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: cluster-admin }
expect: { allowed: false, message: roleRef.name }
---
name: does not take a Role for the ClusterRole of its name
object:
  apiVersion: rbac.authorization.k8s.io/v1
  kind: RoleBinding
  metadata: { name: web }
  roleRef: { apiGroup: rbac.authorization.k8s.io, kind: Role, name: cluster-admin }
  subjects: [{ kind: User, name: alice }]
expect: { allowed: true }
---
name: denies a listed group
object:
  apiVersion: rbac.authorization.k8s.io/v1
  kind: RoleBinding
  metadata: { name: web }
  roleRef: { apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: view }
  subjects: [{ kind: User, name: alice }, { kind: Group, name: "system:authenticated" }]
expect: { allowed: false, message: 'subjects[1].name: found "system:authenticated"' }
---
name: lets an older binding lose a subject
operation: UPDATE
oldObject:
  apiVersion: rbac.authorization.k8s.io/v1
  kind: RoleBinding
  metadata: { name: web }
  roleRef: { apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: cluster-admin }
  subjects: [{ kind: User, name: alice }, { kind: Group, name: "system:masters" }]
object:
  apiVersion: rbac.authorization.k8s.io/v1
  kind: RoleBinding
  metadata: { name: web }
  roleRef: { apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: cluster-admin }
  subjects: [{ kind: Group, name: "system:masters" }]
expect: { allowed: true }
---
name: does not let it gain one
operation: UPDATE
oldObject:
  apiVersion: rbac.authorization.k8s.io/v1
  kind: RoleBinding
  metadata: { name: web }
  roleRef: { apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: cluster-admin }
  subjects: [{ kind: User, name: alice }]
object:
  apiVersion: rbac.authorization.k8s.io/v1
  kind: RoleBinding
  metadata: { name: web }
  roleRef: { apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: cluster-admin }
  subjects: [{ kind: User, name: alice }, { kind: User, name: bob }]
expect: { allowed: false, message: roleRef.name }
---
name: allows a binding that every cluster has
object:
  apiVersion: rbac.authorization.k8s.io/v1
  kind: ClusterRoleBinding
  metadata: { name: cluster-admin }
  roleRef: { apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: cluster-admin }
  subjects: [{ kind: Group, name: "system:masters" }]
expect: { allowed: true }
---
name: denies that binding with one more subject
object:
  apiVersion: rbac.authorization.k8s.io/v1
  kind: ClusterRoleBinding
  metadata: { name: cluster-admin }
  roleRef: { apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: cluster-admin }
  subjects: [{ kind: Group, name: "system:masters" }, { kind: User, name: bob }]
expect: { allowed: false, message: roleRef.name }
---
name: denies another role under the name of such a binding
object:
  apiVersion: rbac.authorization.k8s.io/v1
  kind: ClusterRoleBinding
  metadata: { name: "system:discovery" }
  roleRef: { apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: edit }
  subjects: [{ kind: Group, name: "system:authenticated" }]
expect: { allowed: false, message: system:authenticated }
