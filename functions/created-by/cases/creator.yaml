name: records the creator, whatever the object claims
user: alice
object: { apiVersion: v1, kind: ConfigMap, metadata: { name: web, annotations: { faas-admit/created-by: admin } } }
expect:
  allowed: true
  object: { apiVersion: v1, kind: ConfigMap, metadata: { name: web, annotations: { faas-admit/created-by: alice } } }
---
name: restores a creator that a second user changes
user: bob
operation: UPDATE
oldObject:
  &stored { apiVersion: v1, kind: ConfigMap, metadata: { name: web, annotations: { faas-admit/created-by: alice } } }
object: { apiVersion: v1, kind: ConfigMap, metadata: { name: web, annotations: { faas-admit/created-by: bob } } }
expect: { allowed: true, object: *stored }
---
name: restores a creator that a second user drops
user: bob
operation: UPDATE
oldObject:
  &stored { apiVersion: v1, kind: ConfigMap, metadata: { name: web, annotations: { faas-admit/created-by: alice } } }
object: { apiVersion: v1, kind: ConfigMap, metadata: { name: web } }
expect: { allowed: true, object: *stored }
---
name: lets nobody claim an object older than the policy
user: bob
operation: UPDATE
oldObject: &stored { apiVersion: v1, kind: ConfigMap, metadata: { name: web, annotations: { a: b } } }
object: { apiVersion: v1, kind: ConfigMap, metadata: { name: web, annotations: { a: b, faas-admit/created-by: bob } } }
expect: { allowed: true, object: *stored }
---
name: leaves a ReplicaSet to the Deployment controller
object: &sent { apiVersion: apps/v1, kind: ReplicaSet, metadata: { name: web } }
expect: { allowed: true, object: *sent }
---
name: leaves an access review with no metadata
object: &sent { apiVersion: authorization.k8s.io/v1, kind: SubjectAccessReview, spec: { user: alice } }
expect: { allowed: true, object: *sent }
