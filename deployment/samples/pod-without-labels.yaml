# requiredlabel denies this Pod, and names each label that it lacks.
apiVersion: v1
kind: Pod
metadata:
  name: without-labels
  labels:
    app: sleep
spec:
  containers:
    - name: sleep
      image: busybox:1.37
      command: [sleep, "3600"]
      resources:
        limits:
          memory: 32Mi
