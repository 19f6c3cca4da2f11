apiVersion: batch.example.com/v2
kind: CronJob
metadata:
  name: report
spec:
  schedule: { minute: "30", hour: "3", dayOfWeek: 1-5 }
  concurrencyPolicy: Forbid
  jobTemplate:
    spec:
      template:
        spec:
          restartPolicy: OnFailure
          containers:
            - { name: main, image: "busybox:1.37", command: [date] }
