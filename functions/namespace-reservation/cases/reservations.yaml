name: a reserved name is denied
cluster:
  - { apiVersion: faas-admit.example.com/v1, kind: NamespaceReservation, metadata: { name: payments } }
object: { apiVersion: v1, kind: Namespace, metadata: { name: payments } }
expect:
  allowed: false
  message: '"payments" is reserved'
---
name: a free name is allowed
cluster:
  - { apiVersion: faas-admit.example.com/v1, kind: NamespaceReservation, metadata: { name: payments } }
object: { apiVersion: v1, kind: Namespace, metadata: { name: shop } }
expect: { allowed: true }
