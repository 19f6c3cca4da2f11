name: v1 becomes v2, with its status and the fields that no schema names
convertTo: v2
object:
  apiVersion: batch.example.com/v1
  kind: CronJob
  metadata: { name: report }
  spec: { schedule: "*/5 3 * * *", startingDeadlineSeconds: 9223372036854775807, future: { on-call: true } }
  status: { conditions: [{ type: Ready, status: "True" }] }
expect:
  object:
    apiVersion: batch.example.com/v2
    kind: CronJob
    metadata: { name: report }
    spec:
      schedule: { minute: "*/5", hour: "3" }
      startingDeadlineSeconds: 9223372036854775807
      future: { on-call: true }
    status: { conditions: [{ type: Ready, status: "True" }] }
---
name: a shorthand is spelt out in v2, and remembered
convertTo: v2
object:
  apiVersion: batch.example.com/v1
  kind: CronJob
  metadata: { name: report }
  spec: { schedule: "@hourly" }
expect:
  object:
    apiVersion: batch.example.com/v2
    kind: CronJob
    metadata: { name: report, annotations: { batch.example.com/v1-schedule: "@hourly" } }
    spec: { schedule: { minute: "0" } }
---
name: a double space survives
convertTo: v2
object:
  apiVersion: batch.example.com/v1
  kind: CronJob
  metadata: { name: report }
  spec: { schedule: "0  3 * * *" }
---
name: an explicit star and an unknown field of the schedule survive
convertTo: v1
object:
  apiVersion: batch.example.com/v2
  kind: CronJob
  metadata: { name: report }
  spec: { schedule: { minute: "0", hour: "*", second: "30" } }
---
name: a line that is no schedule fails by its name
convertTo: v2
object:
  apiVersion: batch.example.com/v1
  kind: CronJob
  metadata: { name: report, namespace: shop }
  spec: { schedule: at dawn }
expect:
  failure: "cannot convert CronJob shop/report to batch.example.com/v2: spec.schedule: invalid schedule"
