# The four mutators. Without an external provider Gatekeeper cannot copy the user's name, so the creator is a constant.
apiVersion: mutations.gatekeeper.sh/v1
kind: Assign
metadata: { name: default-memory }
spec:
  applyTo: [{ groups: [""], versions: [v1], kinds: [Pod] }]
  location: "spec.containers[name:*].resources.limits.memory"
  parameters:
    pathTests: [{ subPath: "spec.containers[name:*].resources.limits.memory", condition: MustNotExist }]
    assign: { value: 256Mi }
---
apiVersion: mutations.gatekeeper.sh/v1
kind: AssignMetadata
metadata: { name: created-by }
spec:
  match: { kinds: [{ apiGroups: [""], kinds: [Pod] }] }
  location: metadata.annotations."faas-admit/created-by"
  parameters:
    assign: { value: admin }
---
apiVersion: mutations.gatekeeper.sh/v1
kind: Assign
metadata: { name: inject-env }
spec:
  applyTo: [{ groups: [""], versions: [v1], kinds: [Pod] }]
  location: "spec.containers[name:*].env[name:REGION]"
  parameters:
    pathTests: [{ subPath: "spec.containers[name:*].env[name:REGION]", condition: MustNotExist }]
    assign: { value: { name: REGION, value: north } }
---
apiVersion: mutations.gatekeeper.sh/v1
kind: ModifySet
metadata: { name: min-lifespan }
spec:
  applyTo: [{ groups: [""], versions: [v1], kinds: [Pod] }]
  location: spec.tolerations
  parameters:
    operation: merge
    values:
      fromList: [{ key: acme.com/lifespan-remaining, operator: Exists, effect: NoSchedule }]
