apiVersion: batch.example.com/v1
kind: CronJob
metadata:
  name: heartbeat
spec:
  schedule: "@hourly"
  jobTemplate:
    spec:
      template:
        spec:
          restartPolicy: OnFailure
          containers:
            - { name: main, image: "busybox:1.37", command: [date] }
