# Keeps one replica of an OpenFaaS function running while nodes are drained. Make a copy for each routed function.
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: requiredlabel
  namespace: openfaas-fn
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      faas_function: requiredlabel
