name: a new Namespace that cannot be looked up is not let in
object:
  apiVersion: v1
  kind: Namespace
  metadata: { name: shop }
expect:
  failure: 'cannot look up the NamespaceReservation "shop": found no cluster'
---
name: a Namespace that exists can be changed with no look-up
operation: UPDATE
object:
  apiVersion: v1
  kind: Namespace
  metadata: { name: shop, labels: { team: sales } }
expect: { allowed: true }
---
name: a Namespace can be deleted with no look-up
operation: DELETE
object:
  apiVersion: v1
  kind: Namespace
  metadata: { name: shop }
expect: { allowed: true }
