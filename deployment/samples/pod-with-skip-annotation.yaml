# requiredlabel allows this Pod: its annotation skips the check.
apiVersion: v1
kind: Pod
metadata:
  name: with-skip-annotation
  labels:
    app: sleep
  annotations:
    faas-admit/validate: "false"
spec:
  containers:
    - name: sleep
      image: busybox:1.37
      command: [sleep, "3600"]
      resources:
        limits:
          memory: 32Mi
