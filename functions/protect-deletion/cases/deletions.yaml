name: allows deleting an object without the label
operation: DELETE
object: { apiVersion: v1, kind: ConfigMap, metadata: { name: web } }
expect: { allowed: true }
---
name: "denies deleting one with it, and names it for a deletecollection"
operation: DELETE
object: { apiVersion: v1, kind: ConfigMap, metadata: { name: web, labels: { faas-admit/protected: "" } } }
expect: { allowed: false, message: '(ConfigMap "web"): found "", remove this label' }
---
name: takes another label
settings: { label: keep }
operation: DELETE
object: { apiVersion: v1, kind: ConfigMap, metadata: { name: web, labels: { keep: "true" } } }
expect: { allowed: false, message: 'metadata.labels["keep"]' }
---
name: lets the label be removed
operation: UPDATE
oldObject: { apiVersion: v1, kind: ConfigMap, metadata: { name: web, labels: { faas-admit/protected: "" } } }
object: { apiVersion: v1, kind: ConfigMap, metadata: { name: web } }
expect: { allowed: true }
---
name: protects it from the deletion of its Namespace
user: "system:serviceaccount:kube-system:namespace-controller"
operation: DELETE
object: { apiVersion: v1, kind: ConfigMap, metadata: { name: web, labels: { faas-admit/protected: "" } } }
expect: { allowed: false, message: remove this label }
---
name: warns whoever deletes a Namespace
operation: DELETE
object: { apiVersion: v1, kind: Namespace, metadata: { name: web } }
expect: { allowed: true, warnings: [it stays Terminating until you remove that label] }
---
name: lets Kubernetes replace a protected Service's EndpointSlice
user: "system:serviceaccount:kube-system:endpointslice-controller"
operation: DELETE
object:
  apiVersion: discovery.k8s.io/v1
  kind: EndpointSlice
  metadata: { name: web, labels: { faas-admit/protected: "" } }
  addressType: IPv4
  endpoints: []
expect: { allowed: true }
