name: tolerates each lifespan from the longest down to the one asked for, after the Pod's own
object:
  apiVersion: v1
  kind: Pod
  metadata: &metadata { name: web, labels: { acme.com/lifespan-requested: "12" } }
  spec:
    containers: &containers [{ name: web, image: "web:1" }]
    tolerations:
      - { key: acme.com/lifespan-remaining, operator: Equal, value: "13", effect: NoSchedule }
      - { key: acme.com/lifespan-remaining, operator: Equal, value: "12", effect: NoExecute }
expect:
  allowed: true
  object:
    apiVersion: v1
    kind: Pod
    metadata: *metadata
    spec:
      containers: *containers
      tolerations:
        - { key: acme.com/lifespan-remaining, operator: Equal, value: "13", effect: NoSchedule }
        - { key: acme.com/lifespan-remaining, operator: Equal, value: "12", effect: NoExecute }
        - { key: acme.com/lifespan-remaining, operator: Equal, value: "14", effect: NoSchedule }
        - { key: acme.com/lifespan-remaining, operator: Equal, value: "12", effect: NoSchedule }
---
name: lets a Pod that asks for nothing onto any node
settings: { taint: example.com/days-left }
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web }
  spec:
    containers: &containers [{ name: web, image: "web:1" }]
expect:
  allowed: true
  object:
    apiVersion: v1
    kind: Pod
    metadata: { name: web }
    spec:
      containers: *containers
      tolerations: [{ key: example.com/days-left, operator: Exists, effect: NoSchedule }]
---
name: adds nothing for a lifespan above the maximum
settings: { label: days, maxDays: 7 }
object: &sent
  apiVersion: v1
  kind: Pod
  metadata: { name: web, labels: { days: "8" } }
  spec:
    containers: [{ name: web, image: "web:1" }]
expect: { allowed: true, object: *sent }
---
name: denies a lifespan that is no integer
object:
  apiVersion: v1
  kind: Pod
  metadata: { name: web, labels: { acme.com/lifespan-requested: week } }
  spec:
    containers: [{ name: web, image: "web:1" }]
expect:
  allowed: false
  message: 'metadata.labels["acme.com/lifespan-requested"]: found "week", set it to an integer, the days that the Pod needs'
