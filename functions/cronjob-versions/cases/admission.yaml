name: a v2 object is admitted as it was written
object: &report
  apiVersion: batch.example.com/v2
  kind: CronJob
  metadata: { name: report }
  spec: { schedule: { minute: "0", hour: "*" }, suspend: true }
expect: { allowed: true, object: *report }
---
name: a line that is no schedule is denied
object:
  apiVersion: batch.example.com/v1
  kind: CronJob
  metadata: { name: report }
  spec: { schedule: at dawn }
expect: { allowed: false, message: 'spec.schedule: found "at dawn", expected five fields' }
---
name: a v2 fault is named by its v2 field
object:
  apiVersion: batch.example.com/v2
  kind: CronJob
  metadata: { name: report }
  spec: { schedule: { minute: 1 2 } }
expect: { allowed: false, message: 'spec.schedule.minute: found "1 2"' }
---
name: the validator that is written for v1 judges v2
object:
  apiVersion: batch.example.com/v2
  kind: CronJob
  metadata: { name: a-name-that-leaves-no-room-for-the-suffix-of-its-jobs }
  spec: { schedule: {} }
expect: { allowed: false, message: "metadata.name: found 53 characters, expected at most 52" }
