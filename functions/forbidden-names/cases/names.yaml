name: allows a name with no forbidden word
settings: { words: [offensive] }
object: { apiVersion: v1, kind: ConfigMap, metadata: { name: friendly } }
expect: { allowed: true }
---
name: denies a name of any kind, in any case, giving each word
settings: { words: [offensive, Secret] }
object: { apiVersion: rbac.authorization.k8s.io/v1, kind: Role, metadata: { name: "OFFENSIVE:secrets" } }
expect:
  allowed: false
  message: 'metadata.name: found "OFFENSIVE:secrets", choose one without "offensive" or "secret"'
---
name: denies a generateName
settings: { words: [offensive] }
object: { apiVersion: v1, kind: Pod, metadata: { generateName: offensive- } }
expect: { allowed: false, message: 'metadata.generateName: found "offensive-"' }
---
name: lets an object older than the rule be edited
settings: { words: [offensive] }
oldObject: { apiVersion: v1, kind: ConfigMap, metadata: { name: offensive } }
operation: UPDATE
object: { apiVersion: v1, kind: ConfigMap, metadata: { name: offensive }, data: { a: b } }
expect: { allowed: true }
---
name: only warns of a workload that a controller owns
settings: { words: [offensive] }
object:
  apiVersion: apps/v1
  kind: ReplicaSet
  metadata:
    name: offensive-5d4f8
    ownerReferences: [{ apiVersion: apps/v1, kind: Deployment, name: offensive, controller: true }]
expect: { allowed: true, warnings: ['found "offensive-5d4f8"'] }
---
name: denies a Pod whoever owns it
settings: { words: [offensive] }
object:
  apiVersion: v1
  kind: Pod
  metadata:
    generateName: offensive-5d4f8-
    ownerReferences: [{ apiVersion: apps/v1, kind: ReplicaSet, name: offensive-5d4f8, controller: true }]
expect: { allowed: false }
