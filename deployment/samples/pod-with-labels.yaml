# requiredlabel allows this Pod: it has all six labels.
apiVersion: v1
kind: Pod
metadata:
  name: with-labels
  labels:
    app.kubernetes.io/name: sleep
    app.kubernetes.io/instance: sleep-sample
    app.kubernetes.io/version: "1.37"
    app.kubernetes.io/component: worker
    app.kubernetes.io/part-of: samples
    app.kubernetes.io/managed-by: kubectl
spec:
  containers:
    - name: sleep
      image: busybox:1.37
      command: [sleep, "3600"]
      resources:
        limits:
          memory: 32Mi
